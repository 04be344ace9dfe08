#include "routes/provenance.h"

namespace qosbridge {
namespace {

const char* const origin_property = "qosbridge.origin";
const char* const path_property = "qosbridge.path";
constexpr size_t longest_path = 1024;

std::string_view path_of(const Qos& qos) {
  const auto found = qos.properties.find(path_property);
  return found == qos.properties.end() ? std::string_view() : found->second;
}

}  // namespace

bool has_passed(const Qos& writer, std::string_view router_id) {
  return path_of(writer).size() > longest_path || path_of(writer).find(router_id) != std::string_view::npos;
}

std::string origin_of(const Endpoint& writer) {
  const auto found = writer.qos.properties.find(origin_property);
  return found == writer.qos.properties.end() ? format_guid(writer.guid) : found->second;
}

void record_passage(const Endpoint& source, std::string_view router_id, Qos& mirror) {
  mirror.properties[origin_property] = origin_of(source);
  mirror.properties[path_property] = std::string(path_of(source.qos)).append(router_id).append(";");
}

void strip_provenance(Qos& qos) {
  qos.properties.erase(origin_property);
  qos.properties.erase(path_property);
}

}  // namespace qosbridge
