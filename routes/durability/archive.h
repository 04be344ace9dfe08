// What a durable writer holds, and where a persistent one writes it down.
#pragma once

#include <map>
#include <string>
#include <vector>

#include "routes/sample.h"
#include "routes/wake.h"

namespace qosbridge {

/// Whose history it is. The mirror is planned from this anew at each start, so it follows the configuration.
struct ArchiveLabel {
  std::string route;
  std::string output;
  /// The first source writer.
  Endpoint source;
  TypeDescription type;
};

struct Archive {
  /// Its number in the store, or 0.
  int64_t id = 0;
  ArchiveLabel label;
  std::vector<Outgoing> history;
  /// For each source writer, the highest sequence number that has been taken from it.
  std::map<Guid, uint64_t> marks;
};

/// No call waits for the disk. Any thread may call it.
class Recorder {
 public:
  virtual ~Recorder() = default;

  /// One write to a durable writer, with what it pushes out. It reaches the disk whole or not at all.
  struct Step {
    std::vector<Outgoing> kept;
    std::vector<uint64_t> dropped;
    /// A mark of 0 is forgotten.
    std::vector<std::pair<Guid, uint64_t>> marks;
  };

  /// Empties `step`.
  virtual void record(int64_t archive, Step& step) = 0;

  /// How many more bytes it can take and still keep up. After an answer of 0, it calls `wake` once it can.
  virtual size_t room(const Wake& wake) = 0;
};

}  // namespace qosbridge
