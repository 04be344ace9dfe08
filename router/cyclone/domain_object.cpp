#include "router/cyclone/domain_object.h"

#include <fmt/format.h>
#include <sys/mman.h>
#include <unistd.h>

#include <set>

#include "config/checks/credentials.h"
#include "config/model/encoding.h"
#include "config/model/environment.h"
#include "router/cyclone/settings.h"

namespace qosbridge::cyclone {
namespace {

/// The real id if it is free, since `<Domain id>` in Cyclone's settings selects on this one.
std::shared_ptr<const dds_domainid_t> reserve_id(int32_t wanted) {
  static std::set<dds_domainid_t> used;
  auto id = static_cast<dds_domainid_t>(wanted);
  while (used.contains(id)) id += highest_domain_id + 1;
  return {&*used.insert(id).first, [id](const dds_domainid_t*) { used.erase(id); }};
}

}  // namespace

DomainObject::DomainObject(const DomainConfig& config, std::string_view more_settings) : id_(reserve_id(config.id)) {
  SecretFiles secrets;
  try {
    if (config.security) secrets.private_key = hide(read_private_key(*config.security));
  } catch (const BadValue& error) {
    throw DdsError(error.what());
  }
  std::string settings = fmt::format(
      "{},{}", domain_settings(config, process_environment("CYCLONEDDS_URI").value_or(""), secrets), more_settings);
  if (id() != static_cast<dds_domainid_t>(config.id))
    settings += fmt::format(",<Discovery><ExternalDomainId>{}</ExternalDomainId></Discovery>", config.id);
  domain_ = Entity(dds_create_domain(id(), settings.c_str()), "the domain");
}

std::string DomainObject::hide(const std::string& content) {
  const int file = *secrets_.emplace_back(new int(memfd_create("secret", MFD_CLOEXEC)), [](const int* descriptor) {
    close(*descriptor);
    delete descriptor;
  });
  if (write(file, content.data(), content.size()) != static_cast<ssize_t>(content.size()))
    throw DdsError("cannot keep a private key in memory");
  return fmt::format("/proc/self/fd/{}", file);
}

}  // namespace qosbridge::cyclone
