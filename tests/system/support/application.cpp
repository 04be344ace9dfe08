#include "tests/system/support/application.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <numeric>

#include "tests/system/support/cyclone_application.h"

namespace qosbridge::test {
namespace {

std::string summary(const Values& values) {
  constexpr size_t most = 40;
  return fmt::format("{} values, ending {}", values.size(),
                     Values(values.end() - static_cast<int>(std::min(values.size(), most)), values.end()));
}

}  // namespace

void Writer::await_readers(int count) {
  if (!eventually([&] { return matched() == count; }))
    throw std::runtime_error(fmt::format("a writer has {} readers, not {}", matched(), count));
}

const std::vector<Received>& Reader::samples() {
  take();
  return samples_;
}

Values Reader::values() {
  Values all;
  for (const auto& sample : samples()) all.push_back(sample.value);
  return all;
}

Values Reader::values_of(int id) {
  Values some;
  for (const auto& sample : samples()) {
    if (sample.id == id) some.push_back(sample.value);
  }
  return some;
}

const States& Reader::states() {
  take();
  return states_;
}

void Reader::await_writers(int count) {
  if (!eventually([&] { return matched() == count; }))
    throw std::runtime_error(fmt::format("a reader has {} writers, not {}", matched(), count));
}

Values Reader::await_samples(size_t count) {
  if (!eventually([&] { return samples().size() >= count; }, 40s))
    throw std::runtime_error(fmt::format("expected {} but got {}", count, summary(values())));
  return values();
}

Values Reader::await_value(int value) {
  if (!eventually([&] { return std::ranges::count(samples(), value, &Received::value) > 0; }, 40s)) {
    throw std::runtime_error(fmt::format("{} is not among {}", value, summary(values())));
  }
  return values();
}

void Reader::await_states(const States& expected) {
  if (eventually([&] { return states() == expected; })) return;
  std::map<int, int> actual;
  for (const auto& [id, state] : states_) actual[id] = static_cast<int>(state);
  throw std::runtime_error(fmt::format("the instance states (0 alive, 1 disposed, 2 no writers) are {}", actual));
}

std::unique_ptr<Application> application(Vendor vendor, int domain) {
  return vendor == Vendor::cyclone ? std::make_unique<Cyclone>(domain) : fast_dds_application(domain);
}

Values range(int first, int last) {
  Values values(static_cast<size_t>(last - first + 1));
  std::iota(values.begin(), values.end(), first);
  return values;
}

Values sorted(Values values) {
  std::sort(values.begin(), values.end());
  return values;
}

Bytes pattern(size_t size, unsigned seed) {
  Bytes bytes(size);
  uint8_t* const data = bytes.data();
  for (size_t i = 0; i < size; ++i) data[i] = static_cast<uint8_t>((i * 2654435761U >> 13U) + seed);
  return bytes;
}

}  // namespace qosbridge::test
