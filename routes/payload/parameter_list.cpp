#include "routes/payload/parameter_list.h"

#include <algorithm>

#include "routes/payload/xcdr2.h"

namespace qosbridge {
namespace {

constexpr char big_endian_list = 2;
constexpr char little_endian_list = 3;
constexpr uint16_t sentinel = 1;

}  // namespace

std::optional<ParameterList> ParameterList::read(std::string_view payload) {
  if (payload.size() < 4 || payload[0] != 0 || (payload[1] != big_endian_list && payload[1] != little_endian_list))
    return std::nullopt;
  ParameterList list;
  list.is_big_endian_ = payload[1] == big_endian_list;
  const auto number_at = [&](size_t at) {
    const size_t high = list.is_big_endian_ ? 0 : 1;
    return static_cast<uint16_t>(uint8_t(payload[at + high]) << 8U | uint8_t(payload[at + 1 - high]));
  };
  for (size_t at = 4; at + 4 <= payload.size(); at += 4 + list.parameters.back().value.size()) {
    if (number_at(at) == sentinel) return list;
    const size_t size = number_at(at + 2);
    if (size % 4 != 0 || size > payload.size() - at - 4) break;
    list.add(number_at(at), std::string(payload.substr(at + 4, size)));
  }
  return std::nullopt;
}

std::string ParameterList::payload() const {
  Xcdr2Writer out{{0, is_big_endian_ ? big_endian_list : little_endian_list, 0, 0}, is_big_endian_};
  const auto header = [&](size_t id, size_t size) { out.u32(is_big_endian_ ? id << 16U | size : size << 16U | id); };
  for (const auto& [id, value] : parameters) {
    header(id, value.size());
    out.bytes += value;
  }
  header(sentinel, 0);
  return std::move(out.bytes);
}

const std::string* ParameterList::find(uint16_t id) const {
  const auto found = std::ranges::find(parameters, id, &Parameter::id);
  return found == parameters.end() ? nullptr : &found->value;
}

void ParameterList::add(uint16_t id, std::string value) {
  value.resize((value.size() + 3) / 4 * 4);
  parameters.push_back({id, std::move(value)});
}

void ParameterList::add_text(uint16_t id, std::string_view text) {
  Xcdr2Writer out{"", is_big_endian_};
  out.text(text);
  add(id, std::move(out.bytes));
}

void ParameterList::erase(uint16_t id) {
  std::erase_if(parameters, [&](const Parameter& parameter) { return parameter.id == id; });
}

}  // namespace qosbridge
