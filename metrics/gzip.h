#pragma once

#include "metrics/text_source.h"

namespace qosbridge {

/// The same text in the format of gzip, compressed for speed.
TextSource gzipped(TextSource plain);

}  // namespace qosbridge
