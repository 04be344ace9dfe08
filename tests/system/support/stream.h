// A writer that writes 1, 2, 3 and so on, every few milliseconds, while a test does things to the routers.
#pragma once

#include <atomic>
#include <thread>

#include "tests/system/support/application.h"

namespace qosbridge::test {

class Stream {
 public:
  explicit Stream(Writer& writer)
      : thread_([this, &writer](const std::stop_token& stop) {
          for (; !stop.stop_requested(); std::this_thread::sleep_for(2ms)) {
            writer.write(0, written_ + 1);
            ++written_;
          }
        }) {}

  [[nodiscard]] int written() const { return written_; }

  /// Returns once the reader has had samples that were written after this call.
  void await_progress(Reader& reader) const { reader.await_value(written() + 50); }

  /// Gives the last value.
  int end() {
    thread_ = {};
    return written_;
  }

 private:
  std::atomic<int> written_{0};
  std::jthread thread_;
};

}  // namespace qosbridge::test
