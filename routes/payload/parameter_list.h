// The payload of an announcement in discovery: values with 16-bit ids.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace qosbridge {

class ParameterList {
 public:
  struct Parameter {
    uint16_t id;
    /// In the list's byte order, and under 64 KiB.
    std::string value;
  };

  /// Nothing if it is malformed.
  static std::optional<ParameterList> read(std::string_view payload);
  [[nodiscard]] std::string payload() const;

  [[nodiscard]] bool is_big_endian() const { return is_big_endian_; }
  /// Null if there is none.
  [[nodiscard]] const std::string* find(uint16_t id) const;
  void add(uint16_t id, std::string value);
  void add_text(uint16_t id, std::string_view text);
  void erase(uint16_t id);

  std::vector<Parameter> parameters;

 private:
  bool is_big_endian_ = false;
};

}  // namespace qosbridge
