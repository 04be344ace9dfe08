// An input as a Cyclone reader whose cache keeps nothing: it hands each change straight to an Intake.
#pragma once

#include <memory>

#include "router/cyclone/participants.h"
#include "routes/intake.h"

struct ddsi_domaingv;

namespace qosbridge::cyclone {

/// The reader lives as long as the result. Make and drop all of them on one thread: Cyclone has a use-after-free
/// when readers come and go on several while their writer disappears. Throws DdsError.
std::shared_ptr<void> make_input(ddsi_domaingv* domain, Home home, const Terms& terms, std::shared_ptr<Intake> intake,
                                 Intake::Reader identity);

}  // namespace qosbridge::cyclone
