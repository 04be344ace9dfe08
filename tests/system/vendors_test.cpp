// Fast DDS as writer and as reader.
#include <fmt/format.h>

#include "tests/system/support/link.h"

namespace qosbridge::test {
namespace {

using Pair = std::pair<Vendor, Vendor>;

class Vendors : public testing::TestWithParam<Pair> {
 protected:
  std::unique_ptr<Application> near = application(GetParam().first, 0);
  std::unique_ptr<Application> far = application(GetParam().second, 1);
};

TEST_P(Vendors, DataOfEveryKindOfKeyFlowsInOrder) {
  const Router router("routes: [{name: r, topics: '*', from: 0, to: 1}]");
  for (const Type type : {Type::keyless, Type::keyed, Type::named}) {
    const Spec spec{latched + ", " + keep_all, "T" + std::to_string(static_cast<int>(type)), type};
    const auto writer = near->writer(spec);
    const auto reader = far->reader(spec);
    connect(*writer, router, *reader);
    for (const int value : range(1, 90)) writer->write(value % 3, value, pattern(value == 50 ? 300'000 : 10));
    reader->await_samples(90);
    for (const auto& sample : reader->samples()) EXPECT_TRUE(sample.blob == pattern(sample.value == 50 ? 300'000 : 10));
    for (const int id : range(0, 2)) {
      const Values values = reader->values_of(id);
      EXPECT_EQ(values.size(), 30U);
      EXPECT_EQ(values, sorted(values));
    }
  }
}

TEST_P(Vendors, InstancesAreNeverMerged) {
  const Router router(one_route());
  const auto writer = near->writer({latched});
  for (const int id : range(1, 30)) writer->write(id, id);
  router.await("samples_forwarded_total", 30);
  // With a depth of one, a merged instance would keep one sample.
  const auto reader = far->reader({latched + ", depth: 1"});
  EXPECT_EQ(sorted(reader->await_samples(30)), range(1, 30));
  EXPECT_EQ(reader->states().size(), 30U);
}

TEST_P(Vendors, ABestEffortSourceServesALateReliableReader) {
  const Router router(one_route("qos: {reliability: reliable, durability: transient_local, depth: 3}"));
  const auto writer = near->writer({"reliability: best_effort", "T", Type::keyless});
  writer->await_readers();
  for (const int value : range(1, 10)) writer->write(0, value);
  router.await("samples_forwarded_total", 10);
  EXPECT_EQ(far->reader({latched, "T", Type::keyless})->await_value(10), range(8, 10));
}

TEST_P(Vendors, PartitionsAndDeparturesPassThrough) {
  const Router router(one_route());
  for (const Names& partitions : {Names{}, Names{"lab"}}) {
    const Spec spec{latched, "T", Type::keyless, partitions};
    auto writer = near->writer(spec);
    writer->write(0, 1);
    const auto reader = far->reader(spec);
    EXPECT_EQ(reader->await_samples(1), Values{1});
    writer.reset();
    reader->await_writers(0);
  }
}

TEST_P(Vendors, AVolatileWritersFirstSampleArrives) {
  const Router router(one_route());
  const auto reader = far->reader();
  const auto writer = near->writer({keep_all});
  connect(*writer, router, *reader);
  for (const int value : range(1, 20)) writer->write(0, value);
  EXPECT_EQ(reader->await_value(20), range(1, 20));
}

class LatchedDepth : public testing::TestWithParam<int> {};

TEST_P(LatchedDepth, OfFastDdsIsLearntAlsoByTheNextRouter) {
  const int depth = GetParam();
  const auto near = fast_dds_application(0);
  const Router first(one_route());
  const Router second("routes: [{name: r, topics: T, from: 1, to: 2}]");
  const Spec spec{fmt::format("{}, depth: {}", latched, depth), "T", Type::keyless};
  const auto writer = near->writer(spec);
  writer->await_readers();
  second.await("writers", 1);
  const int last = depth + 11;
  Cyclone between(1);
  for (const int value : range(1, last)) writer->write(0, value);
  // With a second reader, the heartbeat is the first thing that the next router gets by multicast.
  second.await_at_least("samples_received_total", 1);
  const auto second_reader = between.reader({latched, "T", Type::keyless});
  for (const int domain : {2, 1}) {
    Cyclone far(domain);
    const auto history = [&] { return far.reader({latched, "T", Type::keyless})->await_value(last); };
    // The heartbeat that outdates a sample may still be on its way.
    EXPECT_TRUE(eventually([&] { return history() == range(12, last); })) << history().size();
  }
}

INSTANTIATE_TEST_SUITE_P(All, LatchedDepth, testing::Values(1, 3, 1000));

TEST(FastDds, TopicNamesThatCycloneRefusesAreRouted) {
  const auto near = fast_dds_application(0);
  const auto far = fast_dds_application(1);
  const Router router("routes: [{name: r, topics: '*', from: 0, to: {domain: 1, topic: 'far::{topic}'}}]");
  for (const std::string& topic : Names{"Example HelloWorld", "1", "DCPSLike", std::string(200, '-')}) {
    const auto writer = near->writer({latched, topic});
    writer->write(1, 1);
    EXPECT_EQ(far->reader({latched, "far::" + topic})->await_samples(1), Values{1});
  }
}

TEST_P(Vendors, WithNoIdlNoInstanceIsWronglyDisposed) {
  const Router router("routes: [{name: r, topics: '*', from: 0, to: 1}]");
  for (const Type type : {Type::keyed, Type::named}) {
    const Spec spec{keep_all + ", autodispose: false", type == Type::keyed ? "Keyed" : "Named", type};
    const auto writer = near->writer(spec);
    const auto reader = far->reader(spec);
    connect(*writer, router, *reader);
    for (const int id : range(1, 3)) writer->write(id, id);
    reader->await_samples(3);
    writer->dispose(1);
    writer->unregister(2);
    writer->write(3, 4);
    reader->await_value(4);
    const bool needs_idl =
        type == Type::named && GetParam() == Pair{Vendor::fast_dds, Vendor::cyclone} && !fast_dds_sends_key_hashes();
    reader->await_states({{1, needs_idl ? State::alive : State::disposed},
                          {2, needs_idl ? State::alive : State::no_writers},
                          {3, State::alive}});
  }
}

class Matrix : public testing::TestWithParam<std::tuple<Vendor, Vendor, Type>> {};

TEST_P(Matrix, DataLateJoinDisposeAndUnregister) {
  const auto [from, to, type] = GetParam();
  const auto near = application(from, 0);
  const auto far = application(to, 1);
  const Router router(probe_types() + one_route("qos: {depth: 1}"));
  auto writer = near->writer({latched + ", autodispose: false, " + keep_all, "T", type});
  const auto reader = far->reader({"", "T", type});
  connect(*writer, router, *reader);
  const bool keyed = type != Type::keyless;
  const Values ids = keyed ? Values{1, 2, 3, short_name} : Values{0, 0, 0, 0};
  for (const int value : range(1, 8)) writer->write(ids.at(static_cast<size_t>(value % 4)), value);
  EXPECT_EQ(sorted(reader->await_samples(8)), range(1, 8));

  const auto late_application = application(to, 1);
  const auto late = late_application->reader({latched, "T", type});
  EXPECT_EQ(sorted(late->await_value(8)), keyed ? range(5, 8) : Values{8});

  // Fast DDS refuses to dispose or unregister without a key, and its readers take no notice of either.
  if (!keyed && (from == Vendor::fast_dds || to == Vendor::fast_dds)) return;
  if (!keyed) {
    writer->dispose(0);
    reader->await_states({{0, State::disposed}});
    writer->write(0, 9);
    writer->unregister(0);
    return reader->await_states({{0, State::no_writers}});
  }
  writer->dispose(1);
  writer->unregister(2);
  writer->dispose(short_name);
  const States expected{{1, State::disposed}, {2, State::no_writers}, {3, State::alive}, {short_name, State::disposed}};
  reader->await_states(expected);
  late->await_states(expected);
}

std::string name_of(Vendor vendor) { return vendor == Vendor::cyclone ? "Cyclone" : "FastDds"; }

const auto vendors = testing::Values(Vendor::cyclone, Vendor::fast_dds);

std::string name_of_case(const testing::TestParamInfo<Matrix::ParamType>& test) {
  const auto [from, to, type] = test.param;
  return name_of(from) + "To" + name_of(to) +
         std::array{"IntegerKey", "Keyless", "StringKey"}.at(static_cast<size_t>(type));
}

INSTANTIATE_TEST_SUITE_P(All, Matrix,
                         testing::Combine(vendors, vendors, testing::Values(Type::keyless, Type::keyed, Type::named)),
                         name_of_case);

INSTANTIATE_TEST_SUITE_P(All, Vendors,
                         testing::Values(Pair{Vendor::cyclone, Vendor::fast_dds},
                                         Pair{Vendor::fast_dds, Vendor::cyclone},
                                         Pair{Vendor::fast_dds, Vendor::fast_dds}),
                         [](const auto& pair) {
                           return name_of(pair.param.first) + "To" + name_of(pair.param.second);
                         });

}  // namespace
}  // namespace qosbridge::test
