# QoS from the DDS-XML file that the applications use already.
qos_files: [profiles.xml]
routes:
  - name: plant
    topics: ["*"]
    from: 0
    to: {domain: 1, qos: {profile: Plant::Status}}
