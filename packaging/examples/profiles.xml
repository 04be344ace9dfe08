<?xml version="1.0" encoding="UTF-8"?>
<dds>
  <qos_library name="Plant">
    <qos_profile name="Reliable">
      <datawriter_qos>
        <reliability><kind>RELIABLE_RELIABILITY_QOS</kind></reliability>
      </datawriter_qos>
    </qos_profile>
    <qos_profile name="Status" base_name="Reliable">
      <datawriter_qos topic_filter="Alarm*">
        <durability><kind>TRANSIENT_LOCAL_DURABILITY_QOS</kind></durability>
        <history><depth>100</depth></history>
      </datawriter_qos>
      <datawriter_qos>
        <lifespan><duration><sec>5</sec><nanosec>0</nanosec></duration></lifespan>
      </datawriter_qos>
    </qos_profile>
  </qos_library>
</dds>
