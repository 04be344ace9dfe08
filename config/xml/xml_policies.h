// The policies in one reader's or writer's element of a DDS-XML file, in the OMG's form or in Fast DDS's.
#pragma once

#include "config/model/qos.h"
#include "config/xml/xml_file.h"

namespace qosbridge {

/// With `topic_data_only`, as for a topic's element, whose other policies no reader or writer inherits.
QosSettings read_xml_policies(pugi::xml_node entity, Side side, XmlFile& file, bool topic_data_only = false);

}  // namespace qosbridge
