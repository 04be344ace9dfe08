# yaml-language-server: $schema=/usr/share/qosbridge/qosbridge.schema.json
#
# This routes nothing until you add a route. Then run:
#
#   qosbridge check /etc/qosbridge/qosbridge.yaml
#   systemctl reload qosbridge
#
# The manual and more examples are in /usr/share/doc/qosbridge/.

# Counts of drops and mismatches are left out of a scrape while they are zero.
metrics: {detail: compact}

routes: []
# routes:
#   - {name: pose, from: 0, to: 1, topics: [Pose]}
