# One file for every robot of a fleet. Each shows up in the fleet's domain under a partition of its own name.
domains:
  robot: {id: 0, localhost_only: true}
  fleet: {id: 1, interfaces: [wlan0], multicast: false, peers: ["${FLEET_SERVER:-fleet.example.org}"]}

routes:
  - name: telemetry
    topics: [Pose, Battery]
    from: {domain: robot, qos: {time_based_filter: 200ms}}
    to: {domain: fleet, partition: "${ROBOT:-robot1}"}
    watch: {deadline: 1s}
  - name: commands
    topics: [Command]
    from: {domain: fleet, partition: "${ROBOT:-robot1}"}
    to: {domain: robot, partition: ""}
