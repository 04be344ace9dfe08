// Seeded random types and values, against Cyclone's own serializer. Each type is read from its IDL and from the type
// objects that Cyclone's compiler has made of it.
#include <dds/ddsi/ddsi_cdrstream.h>

#include <nlohmann/json.hpp>

#include "routes/payload/announced_type.h"
#include "routes/payload/cdr_cursor.h"
#include "routes/payload/json_text.h"
#include "tests/routes/payload/random_case.h"
#include "tests/support/payloads.h"

namespace qosbridge::test {
namespace {

struct Form {
  bool is_xcdr2;
  bool is_little_endian;
};

std::string body_by_cyclone(const RandomCase& one, const void* value, Form form) {
  dds_ostreamBE_t out{};
  dds_ostreamBE_init(&out, 0, form.is_xcdr2 ? 2 : 1);
  const char* data = static_cast<const char*>(value);
  form.is_little_endian ? dds_stream_write(&out.x, data, one.type->m_ops)
                        : dds_stream_writeBE(&out, data, one.type->m_ops);
  std::string body(out.x.m_buffer, out.x.m_buffer + out.x.m_index);
  dds_ostreamBE_fini(&out);
  return body;
}

SampleRef by_cyclone(const RandomCase& one, const KeyLayout& model, Form form) {
  std::string body = body_by_cyclone(one, one.value, form);
  const auto id = encoding_id(form.is_xcdr2, model.types[model.root].extensibility) | std::byte(form.is_little_endian);
  const size_t padding = (4 - body.size() % 4) % 4;
  return SampleRef::with_payload(std::string{0, static_cast<char>(id), 0, static_cast<char>(padding)} + body +
                                 std::string(padding, 0));
}

/// Cyclone must take the payload, and read that value from it.
void expect_value(const RandomCase& one, Sample& sample, const void* value) {
  const bool is_little_endian = sample.text()[1] % 2 == 1;
  const uint32_t version = sample.text()[1] >= 6 ? 2 : 1;
  std::string body(sample.text().substr(4));
  const auto size = static_cast<uint32_t>(body.size());
  uint32_t end = 0;
  ASSERT_NE(dds_stream_normalize_data(body.data(), &end, size, !is_little_endian, version, one.type->m_ops), nullptr);
  EXPECT_EQ(end + static_cast<uint32_t>(sample.text()[3]), size);
  dds_istream_t in{};
  dds_istream_init(&in, size, body.data(), version);
  std::vector<char> read(one.type->m_size);
  dds_stream_read(&in, read.data(), one.type->m_ops);
  EXPECT_EQ(to_hex(body_by_cyclone(one, read.data(), {true, true})), to_hex(body_by_cyclone(one, value, {true, true})));
  dds_stream_free_sample(read.data(), one.type->m_ops);
}

void expect_json(const KeyLayout& model, Sample& sample, const char* expected) {
  EXPECT_EQ(nlohmann::json::parse(json_of(model, sample.payload()).value_or("null")), nlohmann::json::parse(expected));
}

/// Calls `visit` for each case, description of its type, and form that Cyclone can write.
void for_each_payload(const std::function<void(const RandomCase&, const Model&, const SampleRef&, Form)>& visit) {
  static const TypeFiles files = config_of("{types: " QOSBRIDGE_RANDOM_IDL ", routes: []}").type_files;
  for (const RandomCase& one : std::span(random_cases, random_case_count)) {
    const auto text = [](const dds_type_meta_ser& bytes) { return std::string(bytes.data, bytes.data + bytes.sz); };
    const AnnouncedType announced({text(one.type->type_information), text(one.type->type_mapping)});
    for (const Model& model :
         {files.listed(one.type->m_typename).model, std::make_shared<const KeyLayout>(announced.model)}) {
      for (const Form form : {Form{true, true}, Form{true, false}, Form{false, true}, Form{false, false}}) {
        if (!form.is_xcdr2 && dds_stream_minimum_xcdr_version(one.type->m_ops) > 1) continue;
        const SampleRef sample = by_cyclone(one, *model, form);
        SCOPED_TRACE(std::string(one.type->m_typename) + " " + one.json + " " + to_hex(sample->text()));
        visit(one, model, sample, form);
        if (testing::Test::HasFailure()) return;
      }
    }
  }
}

TEST(RandomTypes, AreReadAsCycloneWritesThem) {
  for_each_payload([](const RandomCase& one, const Model& model, const SampleRef& sample, Form /*form*/) {
    expect_json(*model, *sample, one.json);
    if (*one.filter == '\0') return;
    EXPECT_EQ(truth(one.filter, *model, sample), Truth::yes) << one.filter;
    EXPECT_EQ(truth(std::string("NOT (") + one.filter + ")", *model, sample), Truth::no);
  });
}

TEST(RandomTypes, AreChangedAsCycloneWouldWriteThem) {
  for_each_payload([](const RandomCase& one, const Model& model, const SampleRef& sample, Form /*form*/) {
    const SampleRef changed = rules_of(std::string("frame_prefix: p/, set: ") + one.set, model).changed(sample);
    ASSERT_TRUE(changed) << one.set;
    expect_json(*model, *changed, one.changed_json);
    expect_value(one, *changed, one.changed);
  });
}

TEST(RandomTypes, AreConvertedAsCycloneWouldWriteThem) {
  for_each_payload([](const RandomCase& one, const Model& model, const SampleRef& sample, Form form) {
    const auto convert = [&](const SampleRef& from, bool is_xcdr2, const std::string& more = "") {
      return rules_of((is_xcdr2 ? "encoding: xcdr1" : "encoding: xcdr2") + more, model, is_xcdr2).changed(from);
    };
    const SampleRef other = convert(sample, form.is_xcdr2);
    ASSERT_TRUE(other);
    expect_json(*model, *other, one.json);
    if (dds_stream_minimum_xcdr_version(one.type->m_ops) == 1) {
      EXPECT_EQ(to_hex(other->text()),
                to_hex(by_cyclone(one, *model, {!form.is_xcdr2, form.is_little_endian})->text()));
    }
    if (*one.filter != '\0') {
      EXPECT_EQ(truth(one.filter, *model, other), Truth::yes);
    }
    const SampleRef back = convert(other, !form.is_xcdr2, std::string(", frame_prefix: p/, set: ") + one.set);
    ASSERT_TRUE(back);
    expect_value(one, *back, one.changed);
  });
}

}  // namespace
}  // namespace qosbridge::test
