// Any bytes are either refused or a type that keys, matching and the type lookup service can work with.

#include "config/model/diagnostics.h"
#include "routes/calls/call_notice.h"
#include "routes/payload/assignability.h"
#include "routes/payload/keys.h"
#include "routes/payload/parameter_list.h"
#include "routes/payload/ros_graph.h"
#include "routes/payload/rtps.h"
#include "routes/payload/type_catalog.h"

namespace qosbridge {
namespace {

/// The fuzzer would never find a hash. So whatever reads as an object gets an id in a group, which is not checked.
xtypes::TypeMapping with_unchecked_ids(std::string bytes) {
  std::vector<xtypes::TypeObject> objects;

  for (size_t at = 0; at + 8 < bytes.size() && objects.size() < 16; ++at) {
    if ((bytes[at + 4] & 0xFC) != 0xF0 || bytes[at + 2] != 0 || bytes[at + 3] != 0) continue;
    try {
      std::string rest = bytes.substr(at);
      Xcdr2Reader in(rest);
      objects.push_back(xtypes::read_type_object(in));
    } catch (const BadValue&) {
      continue;
    }
  }
  xtypes::TypeMapping mapping;
  for (uint32_t place = 0; place < objects.size(); ++place) {
    const bool is_complete = objects[place].bytes[4] == '\xF2';
    mapping.objects[{is_complete, {}, 16, place}] = objects[place];
  }
  return mapping;
}

void use(const xtypes::TypeMapping& mapping, const std::string& bytes) {
  std::vector<std::shared_ptr<const AnnouncedType>> types;
  TypeCatalog catalog;
  const std::string serialized = xtypes::write_type_mapping(mapping);
  for (const auto& [id, object] : mapping.objects) {
    xtypes::TypeInformation information;
    (id.is_complete ? information.complete : information.minimal).root = {id, 1};
    const auto type = AnnouncedType::read({xtypes::write_type_information(information), serialized});
    if (!type) continue;
    types.push_back(type);
    for (const auto& other : types) why_not_assignable(type->model, other->model, Qos());
    catalog.offer(type);
    if (!xtypes::read_reply(catalog.answer({.ids = {id}}, true)).objects.contains(id)) std::abort();
    const SampleRef key = SampleRef::with_payload(bytes);
    key->content = Sample::Content::key;
    in_key_form(type->keys.get(), in_key_form(type->keys.get(), key, KeyForm::standard), KeyForm::flat);
  }
}

void unless_refused(const std::function<void()>& read) {
  try {
    read();
  } catch (const BadValue&) {
    return;
  }
}

}  // namespace
}  // namespace qosbridge

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  using namespace qosbridge;
  const std::string bytes(data, data + size);
  use(with_unchecked_ids(bytes), bytes);
  unless_refused([&] { use(xtypes::read_reply(bytes), bytes); });
  unless_refused([&] { xtypes::read_request(bytes); });
  if (const auto list = ParameterList::read(bytes)) {
    for (const auto& [id, value] : list->parameters)
      unless_refused([&, &information = value] { xtypes::read_type_information(information, list->is_big_endian()); });
  }
  ros::read_graph_message(std::as_bytes(std::span(bytes)));
  Endpoint relay;
  relay.qos.group_data = "qosbridge.calls " + bytes;
  servers_behind(relay);
  related_identity_in({data, size}, size % 2 == 0);
  std::vector<uint8_t> message(data, data + size);
  for (WriterSubmessages part(message); part.next();) {
    if (part.first_available() != part.writer().bytes[0]) part.take_out();
  }
  return 0;
}
