#include "routes/durability/store.h"

#include <fmt/format.h>
#include <pthread.h>

namespace qosbridge {
namespace {

using namespace std::chrono_literals;

/// What one commit can write in a small part of the 100 ms within which a sample must be on the disk.
constexpr size_t most_pending_bytes = size_t{1} << 20U;

/// A commit costs a flush of the disk, so a trickle is gathered for this long.
constexpr Duration gathering = 10ms;

bool is_there(const std::filesystem::path& file) {
  std::error_code unknown;
  return std::filesystem::exists(file, unknown);
}

std::string about_untouched(const std::filesystem::path& directory, const StoreError& error) {
  return about_store(directory, error) + "; it is left as it is";
}

}  // namespace

std::string about_store(const std::filesystem::path& directory, const StoreError& error) {
  return fmt::format("the store {}: {}", in_quotes(directory.string()), error.what());
}

void Store::Batch::keep(int64_t archive, Outgoing outgoing) {
  bytes += outgoing.sample->cost();
  kept.emplace_hint(kept.end(), SampleId{archive, outgoing.position}, std::move(outgoing));
}

void Store::Batch::drop(const SampleId& id) {
  if (const auto unwritten = kept.find(id); unwritten != kept.end()) {
    bytes -= unwritten->second.sample->cost();
    kept.erase(unwritten);
  } else {
    bytes += Sample::overhead;
    dropped.insert(id);
  }
}

void Store::Batch::append(Batch later) {
  created.merge(later.created);
  erased.merge(later.erased);
  for (const auto& id : later.dropped) drop(id);
  for (auto& [id, outgoing] : later.kept) keep(id.first, std::move(outgoing));
  // A forgotten mark is of no consequence, and behind a failing disk there would be no end of them.
  for (const auto& [source, sequence] : later.marks)
    sequence == 0 ? void(marks.erase(source)) : void(marks[source] = sequence);
}

void Store::Batch::note_failure() {
  for (const auto& [id, outgoing] : kept) uncertain_from.try_emplace(id.first, id.second);
}

Store::Store(std::filesystem::path directory, const Clock& clock, Wake on_change, Options options)
    : directory_(std::move(directory)),
      clock_(clock),
      on_change_(std::move(on_change)),
      retry_interval_(options.retry_interval) {
  try {
    if (is_there(Database::file_in(directory_))) {
      lock_.emplace(directory_);
      labels_ = read_labels(Database(directory_, Database::Access::read));
      is_ready_ = store_size(directory_) <= options.most_checked_at_once;
      if (is_ready_) std::ignore = check({});
    }
  } catch (const StoreError& error) {
    throw StoreError(about_untouched(directory_, error));
  }
  std::map<int64_t, Archive> wanted;
  for (const auto& [id, label] : labels_) {
    last_id_ = id;
    if (!is_ready_ && options.routes.contains(label.route)) wanted[id] = {id, label, {}, {}};
  }
  if (is_ready_) fault_ = open_at_start();
  try {
    thread_ = std::thread([this, is_checked = is_ready_, wanted = std::move(wanted)]() mutable {
      if (is_checked || check_in_background(std::move(wanted))) loop();
    });
  } catch (const std::system_error&) {
    throw StoreError(about_store(directory_, StoreError("the system refuses the thread that would write it")));
  }
  pthread_setname_np(thread_.native_handle(), "store");
}

Store::~Store() {
  {
    const std::lock_guard lock(mutex_);
    closing_ = true;
  }
  has_work_.notify_one();
  thread_.join();
}

std::map<int64_t, Archive> Store::check(std::map<int64_t, Archive> wanted) const {
  const Database existing(directory_, Database::Access::read);
  existing.check_pages();
  for (const auto& [id, label] : read_labels(existing)) {
    Archive* const archive = wanted.contains(id) ? &wanted[id] : nullptr;
    read_history(existing, id, clock_.now(), [&](Outgoing outgoing) {
      if (closing_) throw StoreError("the router is stopping");
      if (archive != nullptr) archive->history.push_back(std::move(outgoing));
    });
    if (archive != nullptr) archive->marks = read_marks(existing, id);
  }
  return wanted;
}

bool Store::check_in_background(std::map<int64_t, Archive> wanted) {
  std::string damage;
  std::string fault;
  try {
    wanted = check(std::move(wanted));
  } catch (const StoreError& error) {
    damage = about_untouched(directory_, error);
  }
  try {
    const std::lock_guard disk(disk_mutex_);
    if (damage.empty()) fault = open_at_start();
  } catch (const StoreError& error) {
    damage = error.what();
  }
  const std::lock_guard lock(mutex_);
  is_ready_ = damage.empty();
  if (is_ready_) checked_ = std::move(wanted);
  damage_ = damage;
  fault_ = fault;
  on_change_();
  return is_ready_;
}

bool Store::is_ready() const {
  const std::lock_guard lock(mutex_);
  if (!damage_.empty()) throw StoreError(damage_);
  return is_ready_;
}

void Store::forget_checked() {
  const std::lock_guard lock(mutex_);
  checked_.clear();
}

std::string Store::open_at_start() {
  try {
    open();
    return "";
  } catch (const StoreError& error) {
    if (!error.is_of_disk) throw StoreError(about_store(directory_, error));
    return about_store(directory_, error);
  }
}

void Store::claim_empty_directory() {
  lock_.emplace(directory_);
  // A disk that was mounted late may bring a store that this router has never read.
  if (!is_there(Database::file_in(directory_))) return;
  lock_.reset();
  throw StoreError("a store has appeared there since the start; restart to use it");
}

void Store::open() {
  if (database_) return;
  if (!lock_) claim_empty_directory();
  if (was_opened_ && !is_there(Database::file_in(directory_)))
    throw StoreError("it was deleted while its disk was failing; restart to make a new one");
  database_.emplace(directory_, Database::Access::write);
  was_opened_ = true;
}

void Store::restore_if_deleted() {
  if (!database_ || (!database_->has_moved() && is_there(Database::log_in(directory_)))) return;
  // One turn goes to saying so, and lets whoever is deleting it finish.
  if (!std::exchange(is_known_deleted_, true))
    throw StoreError("its files have been deleted or moved; the router is about to write them anew");
  if (database_->has_moved()) {
    claim_empty_directory();
    database_->copy_to(directory_);
  } else {
    database_->checkpoint();
  }
  database_.reset();
  is_known_deleted_ = false;
}

void Store::record(int64_t archive, Step& step) {
  if (step.kept.empty() && step.dropped.empty() && step.marks.empty()) return;
  std::unique_lock lock(mutex_);
  const bool was_empty = pending_.empty();
  const bool was_small = pending_.bytes < most_pending_bytes / 2;
  for (auto& outgoing : step.kept) pending_.keep(archive, std::move(outgoing));
  for (const uint64_t position : step.dropped) pending_.drop({archive, position});
  for (const auto& [writer, sequence] : step.marks) pending_.marks[{archive, writer}] = sequence;
  const bool wakes = was_empty || (was_small && pending_.bytes >= most_pending_bytes / 2);
  lock.unlock();
  if (wakes) has_work_.notify_one();
  step.kept.clear();
  step.dropped.clear();
  step.marks.clear();
}

size_t Store::room(const Wake& wake) {
  const std::lock_guard lock(mutex_);
  if (!fault_.empty()) return most_pending_bytes;
  if (pending_.bytes < most_pending_bytes) return most_pending_bytes - pending_.bytes;
  waiting_[&wake] = wake;
  return 0;
}

std::string Store::fault() const {
  const std::lock_guard lock(mutex_);
  return fault_;
}

Archive Store::load(int64_t archive) {
  if (const std::lock_guard lock(mutex_); checked_.contains(archive))
    return std::move(checked_.extract(archive).mapped());
  Archive loaded{archive, labels_.at(archive), {}, {}};
  const std::lock_guard disk(disk_mutex_);
  std::unique_lock lock(mutex_);
  const Batch pending = pending_;
  lock.unlock();
  if (!pending.created.contains(archive)) {
    try {
      const Database reader(directory_, Database::Access::read);
      const auto uncertain = pending.uncertain_from.find(archive);
      read_history(reader, archive, clock_.now(), [&](Outgoing outgoing) {
        const bool is_certain = uncertain == pending.uncertain_from.end() || outgoing.position < uncertain->second;
        if (is_certain && !pending.dropped.contains({archive, outgoing.position}))
          loaded.history.push_back(std::move(outgoing));
      });
      loaded.marks = read_marks(reader, archive);
    } catch (const StoreError& error) {
      throw StoreError(about_store(directory_, error));
    }
  }
  for (const auto& [id, outgoing] : pending.kept) {
    if (id.first == archive) loaded.history.push_back(outgoing);
  }
  for (const auto& [source, sequence] : pending.marks) {
    if (source.first == archive) loaded.marks[source.second] = sequence;
  }
  return loaded;
}

int64_t Store::create(const ArchiveLabel& label) {
  labels_[++last_id_] = label;
  const std::lock_guard lock(mutex_);
  pending_.created[last_id_] = label;
  has_work_.notify_one();
  return last_id_;
}

void Store::erase(int64_t archive) {
  labels_.erase(archive);
  const std::lock_guard lock(mutex_);
  pending_.erased.insert(archive);
  has_work_.notify_one();
}

std::string Store::commit(const Batch& batch) {
  try {
    restore_if_deleted();
    open();
    if (batch.empty() && !has_failed_) return "";
    database_->transaction([&] {
      RecordWriter writer(*database_);
      const Instant now = clock_.now();
      for (const auto& [id, label] : batch.created) writer.add_archive(id, label);
      for (const auto& [archive, position] : batch.uncertain_from) writer.erase_from(archive, position);
      for (const auto& [archive, position] : batch.dropped) writer.erase(archive, position);
      for (const auto& [id, outgoing] : batch.kept) writer.put(id.first, outgoing, now);
      for (const auto& [source, sequence] : batch.marks) writer.mark(source.first, source.second, sequence);
      for (const int64_t id : batch.erased) writer.erase_archive(id);
    });
    // After a failed flush, the system may take pages of the log for written that are not.
    if (has_failed_) database_->checkpoint();
    has_failed_ = false;
    return "";
  } catch (const StoreError& error) {
    has_failed_ = true;
    // Opened anew, it also notices a disk that has become writable. But of a deleted store, this is all that is left.
    if (database_ && !is_known_deleted_ && !database_->has_moved()) database_.reset();
    return about_store(directory_, error);
  }
}

void Store::loop() {
  bool is_catching_up = false;
  for (bool last = false; !last;) {
    std::unique_lock lock(mutex_);
    if (fault_.empty()) {
      // With nothing to write, it still looks whether its files are there.
      if (has_work_.wait_for(lock, retry_interval_, [&] { return closing_ || !pending_.empty(); }))
        has_work_.wait_for(lock, gathering, [&] { return closing_ || pending_.bytes >= most_pending_bytes / 2; });
    } else if (!is_catching_up) {
      has_work_.wait_for(lock, retry_interval_, [&] { return closing_.load(); });
    }
    last = closing_;
    lock.unlock();

    const std::lock_guard disk(disk_mutex_);
    lock.lock();
    Batch batch = std::exchange(pending_, {});
    const auto wake_waiting = [&] {
      for (const auto& [who, wake] : std::exchange(waiting_, {})) wake();
    };
    wake_waiting();
    lock.unlock();
    std::string fault = commit(batch);
    if (last && is_known_deleted_) fault = commit(batch);
    lock.lock();
    if (!fault.empty()) {
      batch.note_failure();
      batch.append(std::move(pending_));
      pending_ = std::exchange(batch, {});
      wake_waiting();
    }
    // After a fault, "caught up" must also hold for what has come during this commit, so one more follows at once.
    const bool is_behind = fault.empty() && !fault_.empty() && !pending_.empty() && !is_catching_up;
    is_catching_up = is_behind;
    if (!is_behind && std::exchange(fault_, fault) != fault) on_change_();
    lock.unlock();
  }
}

}  // namespace qosbridge
