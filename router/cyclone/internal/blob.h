// A Cyclone type whose samples are plain bytes, so that any topic can be read and written without its IDL.
#pragma once

#include "config/model/key_layout.h"
#include "router/cyclone/entity.h"
#include "routes/sample.h"

struct ddsi_domaingv;
struct ddsi_serdata;
struct ddsi_sertype;

namespace qosbridge::cyclone {

struct BlobTopic {
  Entity entity;
  /// Lives as long as the entity.
  const ddsi_sertype* type = nullptr;
};

/// With a type, which `can_be_announced`, its endpoints announce that. Throws DdsError.
BlobTopic make_blob_topic(dds_entity_t participant, const EndpointSpec& spec, const AnnouncedType* announced = nullptr);

/// For the requests or the replies of a ROS 2 service, whose samples have their related identity. Throws DdsError.
BlobTopic make_call_topic(dds_entity_t participant, const EndpointSpec& spec);

/// The samples that this thread receives from now on arrived at this time. One message may have hundreds.
void note_arrival(TimePoint time);

/// The sample in what a reader cache is given.
const SampleRef& received_sample(ddsi_serdata* serdata);

/// A new serdata, with one reference, that shares the sample's payload. `keys` must live while it is written.
ddsi_serdata* wrap(const ddsi_sertype* type, Outgoing outgoing, const KeyLayout* keys = nullptr);
const Outgoing& unwrap(const ddsi_serdata* serdata);

/// To Cyclone, all blobs are one instance: the router's own caches tell instances apart. This keeps that one
/// entry in the domain's key map, where it would else be made and collected for every sample.
void pin_blob_instance(ddsi_domaingv* domain);

}  // namespace qosbridge::cyclone
