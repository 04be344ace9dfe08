#include "router/cyclone/internal/blob.h"

#include "router/cyclone/internal/internals.h"
#include "router/cyclone/internal/related_identity.h"
#include "routes/block_pool.h"
#include "routes/payload/announced_type.h"
#include "routes/payload/keys.h"

namespace qosbridge::cyclone {
namespace {

/// Cyclone changes a serdata while it writes it, so each use of a sample has a header of its own.
struct Blob : ddsi_serdata {
  Outgoing outgoing;
  /// Whether the sample has the status and timestamp that Cyclone sets after `from_ser`.
  bool complete = false;
  const KeyLayout* keys = nullptr;

  static void* operator new(size_t size) { return allocate_block(size); }
  static void operator delete(void* block, size_t size) { free_block(block, size); }
};

struct BlobType : ddsi_sertype {
  /// Serialized. Empty for no type.
  std::string information;
};

/// Cyclone refuses topic names outside `[A-Za-z0-9_/]`, which other vendors allow. It checks the name first, then
/// hashes the type, and only then copies the name for the endpoints. So such a name is given as a placeholder, which
/// the hash function overwrites. Placeholders must differ, because Cyclone files the topic under them.
class TopicName {
 public:
  explicit TopicName(const std::string& real) : real_(real) {
    static std::atomic<uint64_t> count{0};
    const auto is_allowed = [](unsigned char c) { return std::isalnum(c) != 0 || c == '_' || c == '/'; };
    const bool is_accepted = std::ranges::all_of(real, is_allowed) && !real.empty() && std::isdigit(real[0]) == 0 &&
                             !real.starts_with("DCPS");
    buffer_ = is_accepted ? real : "qosbridge_" + std::to_string(++count);
    buffer_.resize(std::max(buffer_.size(), real.size()) + 1);
    current = this;
  }
  TopicName(const TopicName&) = delete;
  TopicName& operator=(const TopicName&) = delete;
  ~TopicName() { current = nullptr; }

  [[nodiscard]] const char* text() const { return buffer_.c_str(); }

  static void reveal() {
    if (current != nullptr) std::memcpy(current->buffer_.data(), current->real_.c_str(), current->real_.size() + 1);
  }

 private:
  static inline thread_local TopicName* current = nullptr;
  const std::string& real_;
  std::string buffer_;
};

const std::string& information_of(const ddsi_sertype* type) { return static_cast<const BlobType*>(type)->information; }

/// Cyclone only reads it.
ddsi_sertype_cdr_data as_cdr(const std::string& bytes) {
  return {static_cast<uint32_t>(bytes.size()), reinterpret_cast<unsigned char*>(const_cast<char*>(bytes.data()))};
}

const Blob& blob_of(const ddsi_serdata* serdata) { return *static_cast<const Blob*>(serdata); }
Sample& sample_of(const ddsi_serdata* serdata) { return *blob_of(serdata).outgoing.sample; }

const ddsi_serdata_ops& data_operations();

Blob* new_blob(const ddsi_sertype* type, ddsi_serdata_kind kind, Outgoing outgoing) {
  auto* blob = new Blob{{}, std::move(outgoing)};
  blob->ops = &data_operations();
  blob->type = type;
  blob->kind = kind;
  blob->refc.v = 1;
  return blob;
}

/// Unset on a thread that does not note it.
thread_local std::optional<TimePoint> arrival_of_message;

ddsi_serdata* new_received(const ddsi_sertype* type, ddsi_serdata_kind kind, SampleRef sample,
                           const ddsi_keyhash_t* key) {
  sample->arrival = arrival_of_message ? *arrival_of_message : steady_now();
  sample->has_key = type->typekind_no_key != 0 || key != nullptr;
  if (type->typekind_no_key == 0 && key != nullptr) sample->key.bytes = std::to_array(key->value);
  return new_blob(type, kind, {std::move(sample), {}, {}});
}

ddsi_serdata* from_wire(const ddsi_sertype* type, ddsi_serdata_kind kind, const nn_rdata* fragments, size_t size) {
  const bool is_key = kind == SDK_KEY && type->typekind_no_key == 0;
  SampleRef sample = SampleRef::allocate(std::max(size, is_key ? shortest_key_payload : 0));
  std::ranges::fill(sample->payload().subspan(size), std::byte{});
  sample->content = kind == SDK_DATA ? Sample::Content::data : Sample::Content::key;
  const auto* header = reinterpret_cast<const Data_DataFrag_common_t*>(
      NN_RMSG_PAYLOADOFF(fragments->rmsg, NN_RDATA_SUBMSG_OFF(fragments)));
  sample->sequence = fromSN(header->writerSN);
  copy_fragments(fragments, sample->payload().first(size));
  return new_received(type, kind, std::move(sample), ddsi_serdata_keyhash_from_fragchain(fragments));
}

ddsi_serdata* from_key_hash(const ddsi_sertype* type, const ddsi_keyhash* key) {
  SampleRef sample = SampleRef::allocate(0);
  sample->content = Sample::Content::key_hash;
  return new_received(type, SDK_KEY, std::move(sample), key);
}

ddsi_serdata_ops make_data_operations() {
  ddsi_serdata_ops ops{};
  ops.eqkey = [](const ddsi_serdata*, const ddsi_serdata*) { return true; };
  ops.get_size = [](const ddsi_serdata* serdata) { return static_cast<uint32_t>(sample_of(serdata).size()); };
  ops.from_ser = from_wire;
  ops.from_keyhash = from_key_hash;
  ops.to_ser = [](const ddsi_serdata* serdata, size_t offset, size_t size, void* to) {
    std::memcpy(to, sample_of(serdata).payload().data() + offset, size);
  };
  ops.to_ser_ref = [](const ddsi_serdata* serdata, size_t offset, size_t size, ddsrt_iovec_t* part) {
    Sample& sample = sample_of(serdata);
    if (sample.related_sequence != 0) add_related_identity(*part, sample);
    *part = {sample.payload().data() + offset, size};
    return ddsi_serdata_ref(serdata);
  };
  ops.to_ser_unref = [](ddsi_serdata* serdata, const ddsrt_iovec_t*) { ddsi_serdata_unref(serdata); };
  // Only the type lookup service asks, and finds an operation that it does not know.
  ops.to_sample = [](const ddsi_serdata*, void*, void**, void*) { return true; };
  ops.to_untyped = [](const ddsi_serdata*) -> ddsi_serdata* { return new_blob(nullptr, SDK_KEY, {}); };
  ops.free = [](ddsi_serdata* serdata) { delete static_cast<Blob*>(serdata); };
  ops.print = [](const ddsi_sertype*, const ddsi_serdata*, char* text, size_t size) -> size_t {
    if (size > 0) *text = '\0';
    return 0;
  };
  ops.get_keyhash = [](const ddsi_serdata* serdata, ddsi_keyhash* key, bool is_protected) {
    Sample& sample = sample_of(serdata);
    const KeyHash hash = is_protected ? protected_key_hash(blob_of(serdata).keys, sample) : sample.key;
    std::memcpy(key->value, hash.bytes.data(), sizeof key->value);
  };
  return ops;
}

const ddsi_serdata_ops& data_operations() {
  static const ddsi_serdata_ops ops = make_data_operations();
  return ops;
}

const ddsi_serdata_ops& call_operations() {
  static const ddsi_serdata_ops table = [] {
    ddsi_serdata_ops ops = make_data_operations();
    ops.from_ser = [](const ddsi_sertype* type, ddsi_serdata_kind kind, const nn_rdata* fragments, size_t size) {
      ddsi_serdata* serdata = from_wire(type, kind, fragments, size);
      read_related_identity(*fragments, sample_of(serdata));
      return serdata;
    };
    return ops;
  }();
  return table;
}

ddsi_sertype_ops make_type_operations() {
  ddsi_sertype_ops ops{};
  ops.version = ddsi_sertype_v0;
  ops.free = [](ddsi_sertype* type) {
    ddsi_sertype_fini(type);
    delete static_cast<BlobType*>(type);
  };
  ops.zero_samples = [](const ddsi_sertype*, void*, size_t) {};
  ops.realloc_samples = [](void**, const ddsi_sertype*, void*, size_t, size_t) {};
  ops.free_samples = [](const ddsi_sertype*, void**, size_t, dds_free_op_t) {};
  // Cyclone has compared the name and the flags before it asks.
  ops.equal = [](const ddsi_sertype* a, const ddsi_sertype* b) { return information_of(a) == information_of(b); };
  ops.type_info = [](const ddsi_sertype* type) {
    const ddsi_sertype_cdr_data data = as_cdr(information_of(type));
    return ddsi_typeinfo_deser(&data);
  };
  // Cyclone is given no type object, ever. TypeService answers for them.
  ops.type_map = [](const ddsi_sertype*) {
    static const std::string empty = xtypes::write_type_mapping({});
    const ddsi_sertype_cdr_data data = as_cdr(empty);
    return ddsi_typemap_deser(&data);
  };
  ops.type_id = [](const ddsi_sertype* type, ddsi_typeid_kind_t kind) -> ddsi_typeid_t* {
    ddsi_typeinfo_t* information = ddsi_sertype_typeinfo(type);
    if (information == nullptr) return nullptr;
    ddsi_typeid_t* id = ddsi_typeinfo_typeid(information, kind);
    ddsi_typeinfo_fini(information);
    dds_free(information);
    return id;
  };
  ops.hash = [](const ddsi_sertype* type) {
    TopicName::reveal();
    return static_cast<uint32_t>(std::hash<std::string_view>()(type->type_name));
  };
  return ops;
}

BlobTopic make_topic(dds_entity_t participant, const EndpointSpec& spec, const AnnouncedType* announced,
                     const ddsi_serdata_ops& operations) {
  static const ddsi_sertype_ops type_operations = make_type_operations();
  ddsi_sertype* type =
      new BlobType{{}, announced != nullptr ? xtypes::write_type_information(announced->information) : ""};
  // A Cyclone writer sends key hashes only to readers that ask for them.
  ddsi_sertype_init_flags(type, spec.type.c_str(), &type_operations, &operations,
                          spec.keyed ? DDSI_SERTYPE_FLAG_REQUEST_KEYHASH : DDSI_SERTYPE_FLAG_TOPICKIND_NO_KEY);
  const dds_entity_t topic =
      dds_create_topic_sertype(participant, TopicName(spec.topic).text(), &type, nullptr, nullptr, nullptr);
  if (topic < 0) ddsi_sertype_free(type);
  return {Entity(topic, "the topic"), type};
}

}  // namespace

BlobTopic make_blob_topic(dds_entity_t participant, const EndpointSpec& spec, const AnnouncedType* announced) {
  return make_topic(participant, spec, announced, data_operations());
}

BlobTopic make_call_topic(dds_entity_t participant, const EndpointSpec& spec) {
  return make_topic(participant, spec, nullptr, call_operations());
}

void note_arrival(TimePoint time) { arrival_of_message = time; }

const SampleRef& received_sample(ddsi_serdata* serdata) {
  auto& blob = *static_cast<Blob*>(serdata);
  // Several readers get the same serdata, and by the second a flow may be reading the sample.
  if (!std::exchange(blob.complete, true)) {
    Sample& sample = *blob.outgoing.sample;
    sample.change = {(blob.statusinfo & NN_STATUSINFO_DISPOSE) != 0, (blob.statusinfo & NN_STATUSINFO_UNREGISTER) != 0};
    sample.source_time = WallTime(Duration(blob.timestamp.v));
  }
  return blob.outgoing.sample;
}

ddsi_serdata* wrap(const ddsi_sertype* type, Outgoing outgoing, const KeyLayout* keys) {
  const Sample::Content content = outgoing.sample->content;
  // Cyclone sends no key hash for an empty sample, and marks a key as having a payload. A kind that it does not know
  // gets the hash alone, as Fast DDS sends it.
  constexpr auto bare_hash = static_cast<ddsi_serdata_kind>(SDK_DATA + 1);
  const ddsi_serdata_kind without_data = content == Sample::Content::key ? SDK_KEY : bare_hash;
  Blob* blob = new_blob(type, content == Sample::Content::data ? SDK_DATA : without_data, std::move(outgoing));
  blob->keys = keys;
  const Change change = blob->outgoing.change;
  blob->statusinfo =
      (change.disposes ? NN_STATUSINFO_DISPOSE : 0U) | (change.unregisters ? NN_STATUSINFO_UNREGISTER : 0U);
  blob->timestamp.v = blob->outgoing.timestamp.time_since_epoch().count();
  return blob;
}

const Outgoing& unwrap(const ddsi_serdata* serdata) { return blob_of(serdata).outgoing; }

void pin_blob_instance(ddsi_domaingv* domain) {
  const Awake awake(domain);
  ddsi_serdata* any = new_blob(nullptr, SDK_KEY, {});
  // The reference is never given back. The map frees its entries with the domain.
  ddsi_tkmap_lookup_instance_ref(domain->m_tkmap, any);
  ddsi_serdata_unref(any);
}

}  // namespace qosbridge::cyclone
