#include "router/cyclone/internal/related_identity.h"

#include <dds/ddsrt/heap.h>

#include "router/log.h"
#include "routes/payload/rtps.h"

namespace qosbridge::cyclone {
namespace {

/// `struct nn_xmsg`, which only q_xmsg.c declares. It is the same from 0.10.2 to 0.10.5.
struct Message {
  void* pool;
  size_t room;
  size_t size;
  int has_parameters;
  ddsi_serdata* serdata;
  ddsrt_iovec_t payload;
#ifdef DDS_HAS_SECURITY
  unsigned char* encoded_payload;
  nn_msg_sec_info_t security;
#endif
  int64_t longest_delay;
  int kind;
  struct {
    ddsi_guid_t writer;
    seqno_t sequence;
    nn_fragment_number_t fragment;
    unsigned reader_offset;
  } of_data;
  int addressing;
  ddsi_xlocator_t address;
  void* older;
  /// An INFO_SRC and an INFO_DST, and then `room` bytes for submessages.
  unsigned char* buffer;
};

constexpr size_t buffer_prefix = sizeof(InfoSRC_t) + sizeof(InfoDST_t);
constexpr size_t room_step = 128;

/// The header that the message ends with. Null if it is not as expected.
SubmessageHeader_t* last_submessage(const Message& message) {
  if (message.room % room_step != 0 || message.size > message.room || message.has_parameters != 0 ||
      message.serdata != nullptr || message.buffer == nullptr || message.buffer[0] != SMID_INFO_SRC)
    return nullptr;
  unsigned char* first = message.buffer + buffer_prefix;
  const size_t offset = first[0] == SMID_INFO_TS ? sizeof(InfoTS_t) : 0;
  auto* header = reinterpret_cast<SubmessageHeader_t*>(first + offset);
  const bool is_whole = header->submessageId == SMID_DATA && message.size == offset + sizeof(Data_t);
  const bool is_fragment = header->submessageId == SMID_DATA_FRAG && message.size == offset + sizeof(DataFrag_t);
  return is_whole || is_fragment ? header : nullptr;
}

}  // namespace

void read_related_identity(const nn_rdata& first_fragment, Sample& sample) {
  const unsigned char* start = NN_RMSG_PAYLOADOFF(first_fragment.rmsg, NN_RDATA_SUBMSG_OFF(&first_fragment));
  const auto& header = *reinterpret_cast<const Data_DataFrag_common_t*>(start);
  if ((header.smhdr.flags & DATA_FLAG_INLINE_QOS) == 0) return;
  // Cyclone has checked the header and turned it into host order, but has left the parameters as they came.
  const unsigned char* parameters = start + offsetof(Data_DataFrag_common_t, readerId) + header.octetsToInlineQos;
  const unsigned char* end = NN_RMSG_PAYLOADOFF(first_fragment.rmsg, NN_RDATA_PAYLOAD_OFF(&first_fragment));
  if (parameters >= end) return;
  if (const auto related = related_identity_in({parameters, end}, (header.smhdr.flags & SMFLAG_ENDIANNESS) != 0)) {
    sample.key = related->guid;
    sample.related_sequence = related->sequence;
  }
}

void add_related_identity(ddsrt_iovec_t& payload, const Sample& sample) {
  Message& message = *reinterpret_cast<Message*>(reinterpret_cast<char*>(&payload) - offsetof(Message, payload));
  SubmessageHeader_t* header = last_submessage(message);
  if (header == nullptr) {
    return log::error(
        "this build of Cyclone DDS lays out its messages in another way, so Fast DDS and Connext clients cannot tell "
        "their replies");
  }
  header->flags |= DATA_FLAG_INLINE_QOS;
  const auto parameters =
      related_identity_parameters({sample.key, sample.related_sequence}, (header->flags & SMFLAG_ENDIANNESS) != 0);
  if (message.size + parameters.size() > message.room) {
    message.room += room_step;
    message.buffer = static_cast<unsigned char*>(ddsrt_realloc(message.buffer, buffer_prefix + message.room));
  }
  std::ranges::copy(parameters, message.buffer + buffer_prefix + message.size);
  message.size += parameters.size();
}

}  // namespace qosbridge::cyclone
