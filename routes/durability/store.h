// The store of a running router. A thread of its own commits what the durable writers record, in groups.
//
// While the disk fails, what is not yet written waits in memory. That takes no more than the histories do, because a
// sample that leaves its history leaves here too. So the store catches up by itself once the disk works again.
#pragma once

#include <atomic>
#include <condition_variable>
#include <limits>
#include <mutex>
#include <optional>
#include <set>
#include <thread>

#include "routes/durability/records.h"

namespace qosbridge {

class Store final : public Recorder {
 public:
  struct Options {
    Duration retry_interval = std::chrono::seconds(1);
    /// A larger store is checked by its own thread, and until then `is_ready` is false.
    uint64_t most_checked_at_once = std::numeric_limits<uint64_t>::max();
    /// That check keeps the histories of these routes for `load`, so that they are read only once.
    std::set<std::string> routes{};
  };

  /// `on_change` is called, on any thread, when `fault` or `is_ready` has changed. Throws StoreError if the store is in
  /// use, damaged or of a newer format. A disk that cannot be written is a fault, and no error.
  Store(std::filesystem::path directory, const Clock& clock, Wake on_change, Options options);
  Store(const Store&) = delete;
  Store& operator=(const Store&) = delete;
  /// Commits what is left.
  ~Store() override;

  void record(int64_t archive, Step& step) override;
  size_t room(const Wake& wake) override;

  /// Empty while storing works.
  [[nodiscard]] std::string fault() const;
  [[nodiscard]] const std::filesystem::path& directory() const { return directory_; }

  // For the control thread.

  /// Until it is, no archive may be loaded, created or erased. Throws StoreError once the check has found damage.
  [[nodiscard]] bool is_ready() const;
  /// Frees the histories that the check has kept and nobody has loaded.
  void forget_checked();

  [[nodiscard]] const std::map<int64_t, ArchiveLabel>& labels() const { return labels_; }
  /// With what is recorded and not yet committed. Throws StoreError.
  Archive load(int64_t archive);
  int64_t create(const ArchiveLabel& label);
  void erase(int64_t archive);

 private:
  using SampleId = std::pair<int64_t, uint64_t>;
  struct Batch {
    std::map<int64_t, ArchiveLabel> created;
    std::map<SampleId, Outgoing> kept;
    std::set<SampleId> dropped;
    std::map<std::pair<int64_t, Guid>, uint64_t> marks;
    std::set<int64_t> erased;
    /// By archive, the first position that a failed commit held. The disk may or may not have what it wrote from there.
    std::map<int64_t, uint64_t> uncertain_from;
    size_t bytes = 0;

    [[nodiscard]] bool empty() const {
      return created.empty() && kept.empty() && dropped.empty() && marks.empty() && erased.empty();
    }
    void keep(int64_t archive, Outgoing outgoing);
    void drop(const SampleId& id);
    void append(Batch later);
    void note_failure();
  };

  /// All of it is checked before anything is written to it. Gives the histories of these archives.
  [[nodiscard]] std::map<int64_t, Archive> check(std::map<int64_t, Archive> wanted) const;
  /// False if it is damaged.
  bool check_in_background(std::map<int64_t, Archive> wanted);
  /// Gives the fault, or nothing.
  std::string open_at_start();
  void open();
  /// Takes the lock on a directory that has no store.
  void claim_empty_directory();
  /// Writes the store anew from the open files, if their names have gone.
  void restore_if_deleted();
  void loop();
  /// Gives the fault, or nothing.
  std::string commit(const Batch& batch);

  const std::filesystem::path directory_;
  const Clock& clock_;
  const Wake on_change_;
  const Duration retry_interval_;
  std::map<int64_t, ArchiveLabel> labels_;
  int64_t last_id_ = 0;

  /// Held for a whole commit. It comes before `mutex_`.
  std::mutex disk_mutex_;
  std::optional<StoreLock> lock_;
  std::optional<Database> database_;
  bool was_opened_ = false;
  bool is_known_deleted_ = false;
  bool has_failed_ = false;

  mutable std::mutex mutex_;
  std::condition_variable has_work_;
  Batch pending_;
  std::map<const Wake*, Wake> waiting_;
  std::string fault_;
  bool is_ready_ = true;
  std::string damage_;
  std::map<int64_t, Archive> checked_;
  std::atomic<bool> closing_{false};
  std::thread thread_;
};

/// "the store 'DIRECTORY': reason"
std::string about_store(const std::filesystem::path& directory, const StoreError& error);

}  // namespace qosbridge
