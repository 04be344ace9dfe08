// Owners of SQLite's handles, and the store's format.
#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <memory>
#include <stdexcept>
#include <string>
#include <string_view>

struct sqlite3;
struct sqlite3_stmt;

namespace qosbridge {

/// The message is for the user.
class StoreError : public std::runtime_error {
 public:
  explicit StoreError(const std::string& message, bool of_disk = false)
      : std::runtime_error(message), is_of_disk(of_disk) {}

  /// The disk is full or cannot be written, as opposed to the store being at fault.
  bool is_of_disk;
};

/// Every failing call throws StoreError. Values are always bound, and never part of the SQL.
class Statement {
 public:
  Statement(sqlite3* connection, const char* sql);

  /// Binds the values in order: integers, and text, which is bound as bytes and must outlive the steps.
  template <class... Values>
  Statement& with(const Values&... values) {
    reset();
    int index = 0;
    (bind(++index, values), ...);
    return *this;
  }

  /// Whether there is a row.
  bool step();

  [[nodiscard]] int64_t integer(int column) const;
  [[nodiscard]] std::string_view bytes(int column) const;

 private:
  void reset();
  void bind(int index, int64_t value);
  void bind(int index, std::string_view value);

  std::unique_ptr<sqlite3_stmt, int (*)(sqlite3_stmt*)> handle_;
};

class Database {
 public:
  static constexpr int format_version = 1;
  static std::filesystem::path file_in(const std::filesystem::path& directory) { return directory / "store.db"; }
  static std::filesystem::path log_in(const std::filesystem::path& directory) { return directory / "store.db-wal"; }

  enum class Access { read, write };

  /// For writing, it makes the file or brings it to the current format. It changes nothing in a file that is
  /// damaged, of a newer format, or no store.
  Database(const std::filesystem::path& directory, Access access);

  [[nodiscard]] Statement prepare(const char* sql) const { return {handle_.get(), sql}; }
  void execute(const char* sql) const;
  void transaction(const std::function<void()>& work) const;

  /// Whether it has its tables. A store that was killed while it was being made has none.
  [[nodiscard]] bool has_tables() const { return version_ > 0; }
  /// Throws if SQLite finds its pages damaged.
  void check_pages() const;
  /// Whether its file has been deleted, moved or replaced since it was opened.
  [[nodiscard]] bool has_moved() const;
  /// Moves what is in the write-ahead log into the file.
  void checkpoint() const;
  /// Makes a store in `directory`, which has its name only once it is whole and on the disk.
  void copy_to(const std::filesystem::path& directory) const;

 private:
  void open(const std::string& uri, int flags);
  [[nodiscard]] int64_t pragma(const char* sql) const;
  void identify();

  std::unique_ptr<sqlite3, int (*)(sqlite3*)> handle_;
  int64_t version_ = 0;
};

/// Keeps every other writer out of a store for as long as it lives. The system lets go of it if the process dies.
class StoreLock {
 public:
  /// Makes the directory if need be. Throws StoreError.
  explicit StoreLock(const std::filesystem::path& directory);
  StoreLock(const StoreLock&) = delete;
  StoreLock& operator=(const StoreLock&) = delete;
  ~StoreLock();

 private:
  int descriptor_;
};

/// Of the database and its log.
uint64_t store_size(const std::filesystem::path& directory);

}  // namespace qosbridge
