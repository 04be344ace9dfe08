// One spelling for Fast DDS 2, which Debian 12 has, and Fast DDS 3.
#pragma once

#include <fastdds/dds/domain/DomainParticipant.hpp>
#include <fastdds/dds/domain/DomainParticipantFactory.hpp>
#include <fastdds/dds/publisher/DataWriter.hpp>

#if FAST_DDS_MAJOR >= 3
#include <fastdds/LibrarySettings.hpp>
#include <fastdds/rtps/common/WriteParams.hpp>
#include <fastdds/rtps/transport/UDPv4TransportDescriptor.hpp>
#include <fastdds/utils/IPLocator.hpp>
#else
#include <fastdds/rtps/transport/UDPv4TransportDescriptor.h>
#include <fastrtps/utils/IPLocator.h>
#include <fastrtps/xmlparser/XMLProfileManager.h>
#endif

namespace qosbridge::test {

namespace dds = eprosima::fastdds::dds;

#if FAST_DDS_MAJOR >= 3
namespace rtps = eprosima::fastdds::rtps;
using FastDuration = dds::Duration_t;

inline bool is_ok(dds::ReturnCode_t result) { return result == dds::RETCODE_OK; }
inline void rename(dds::TopicDataType& type, const std::string& name) { type.set_name(name); }
inline FastDuration& heartbeat_period(dds::DataWriterQos& qos) {
  return qos.reliable_writer_qos().times.heartbeat_period;
}
inline std::string serialized(dds::TopicDataType& type, void* sample) {
  rtps::SerializedPayload_t payload(type.calculate_serialized_size(sample, dds::XCDR_DATA_REPRESENTATION));
  type.serialize(sample, payload, dds::XCDR_DATA_REPRESENTATION);
  return {payload.data, payload.data + payload.length};
}
inline void turn_intraprocess_delivery_off() {
  eprosima::fastdds::LibrarySettings settings;
  settings.intraprocess_delivery = eprosima::fastdds::INTRAPROCESS_OFF;
  dds::DomainParticipantFactory::get_instance()->set_library_settings(settings);
}
#else
namespace rtps = eprosima::fastrtps::rtps;
using FastDuration = eprosima::fastrtps::Duration_t;

inline bool is_ok(const eprosima::fastrtps::types::ReturnCode_t& result) { return result() == 0; }
/// Some calls give this.
inline bool is_ok(bool result) { return result; }
inline void rename(dds::TopicDataType& type, const std::string& name) { type.setName(name.c_str()); }
inline FastDuration& heartbeat_period(dds::DataWriterQos& qos) {
  return qos.reliable_writer_qos().times.heartbeatPeriod;
}
inline std::string serialized(dds::TopicDataType& type, void* sample) {
  rtps::SerializedPayload_t payload(type.m_typeSize);
  type.serialize(sample, &payload);
  return {payload.data, payload.data + payload.length};
}
inline void turn_intraprocess_delivery_off() {
  eprosima::fastrtps::LibrarySettingsAttributes settings;
  settings.intraprocess_delivery = eprosima::fastrtps::INTRAPROCESS_OFF;
  eprosima::fastrtps::xmlparser::XMLProfileManager::library_settings(settings);
}
#endif

}  // namespace qosbridge::test
