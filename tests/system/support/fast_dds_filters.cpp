#include "tests/system/support/fast_dds_filters.h"

#include <fastdds/dds/publisher/DataWriter.hpp>
#include <fastdds/dds/publisher/Publisher.hpp>
#include <fastdds/dds/subscriber/DataReader.hpp>
#include <fastdds/dds/subscriber/SampleInfo.hpp>
#include <fastdds/dds/subscriber/Subscriber.hpp>

#include "filtered_types.h"
#include "tests/system/support/fast_dds_application.h"

namespace qosbridge::test {
namespace {

class Filters final : public FastDdsFilters {
 public:
  Filters(std::mt19937& random, int count) {
    const auto pick = [&](unsigned choices = 4) { return static_cast<int>(random() % choices); };
    for (int number = 0; number < count; ++number) {
      filtered::Track& track = samples_.emplace_back();
      track.number(number);
      for (int length = pick(); length > 0; --length) track.name() += pick(2) == 0 ? 'a' : 'b';
      track.speed(pick() / 2.0);
      track.big(static_cast<uint64_t>(pick()));
      track.zone(static_cast<filtered::Region>(pick(3)));
      track.on(pick(2) == 0);
      track.motor().heat(static_cast<int16_t>(pick()));
      track.wheels({pick(), pick(), pick()});
    }
    type_.register_type(&participant_);
    topic_ = participant_.create_topic("Track", type_.get_type_name(), {});
    dds::DataWriterQos policies;
    policies.durability().kind = dds::VOLATILE_DURABILITY_QOS;
    policies.history().kind = dds::KEEP_ALL_HISTORY_QOS;
    policies.data_sharing().off();
    writer_ = participant_.create_publisher({})->create_datawriter(topic_, policies);
  }

  [[nodiscard]] Names payloads() const override {
    Names all;
    for (filtered::Track track : samples_) all.push_back(serialized(*type_, &track));
    return all;
  }

  Values passed_by(const std::string& filter) override {
    auto* filtered =
        participant_.create_contentfilteredtopic("Filtered" + std::to_string(++filters_), topic_, filter, {});
    if (filtered == nullptr) throw std::runtime_error("Fast DDS refuses " + filter);
    dds::DataReaderQos policies;
    policies.reliability().kind = dds::RELIABLE_RELIABILITY_QOS;
    policies.history().kind = dds::KEEP_ALL_HISTORY_QOS;
    policies.data_sharing().off();
    dds::DataReader* reader = subscriber_->create_datareader(filtered, policies);
    // Within one participant, matching and delivery are over when their calls return.
    for (filtered::Track& track : samples_) writer_->write(&track);
    Values passed;
    filtered::Track track;
    for (dds::SampleInfo info; is_ok(reader->take_next_sample(&track, &info));) passed.push_back(track.number());
    subscriber_->delete_datareader(reader);
    participant_.delete_contentfilteredtopic(filtered);
    return passed;
  }

 private:
  const std::unique_ptr<Application> application_ = fast_dds_application(0);
  dds::DomainParticipant& participant_ = dynamic_cast<FastDdsApplication&>(*application_).participant();
  dds::Subscriber* subscriber_ = participant_.create_subscriber({});
  dds::TypeSupport type_{new filtered::TrackPubSubType};
  std::vector<filtered::Track> samples_;
  dds::Topic* topic_ = nullptr;
  dds::DataWriter* writer_ = nullptr;
  int filters_ = 0;
};

}  // namespace

std::unique_ptr<FastDdsFilters> fast_dds_filters(std::mt19937& random, int samples) {
  return std::make_unique<Filters>(random, samples);
}

}  // namespace qosbridge::test
