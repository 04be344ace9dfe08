// Archives as rows of the store. Every function throws StoreError.
#pragma once

#include <map>

#include "routes/durability/archive.h"
#include "routes/durability/database.h"

namespace qosbridge {

std::map<int64_t, ArchiveLabel> read_labels(const Database& database);

/// Calls `visit` for each of an archive's samples, oldest first. Throws at the first whose checksum is wrong.
void read_history(const Database& database, int64_t archive, const Instant& now,
                  const std::function<void(Outgoing)>& visit);

std::map<Guid, uint64_t> read_marks(const Database& database, int64_t archive);

struct ArchiveSize {
  int64_t samples = 0;
  int64_t instances = 0;
  int64_t bytes = 0;
};

ArchiveSize measure_archive(const Database& database, int64_t archive);

/// Use it within one transaction. Each call may be repeated, since a commit that fails may yet be on the disk.
class RecordWriter {
 public:
  explicit RecordWriter(const Database& database);

  void add_archive(int64_t archive, const ArchiveLabel& label);
  void erase_archive(int64_t archive);
  void put(int64_t archive, const Outgoing& outgoing, const Instant& now);
  void erase(int64_t archive, uint64_t position);
  void erase_from(int64_t archive, uint64_t position);
  /// A sequence number of 0 erases the mark.
  void mark(int64_t archive, const Guid& writer, uint64_t sequence);

 private:
  const Database& database_;
  Statement put_;
  Statement erase_;
};

}  // namespace qosbridge
