# segsurf's configuration. Every key has a default, and the commented ones show theirs unless marked
# as an example. After a change: segsurf check-config, then reload or restart the node.
# The reference is docs/configuration.md.

node:
  ae_title: SEGSURF
  port: 11112
  # bind: 127.0.0.1         # For other machines: 0.0.0.0, and list them under senders.

# senders:                  # Example.
#   - {ae_title: PACS, host: 10.1.2.0/24}

http:                       # The web console, and the health checks.
  port: 8080
  # bind: 127.0.0.1         # For other machines: 0.0.0.0, with tls, and users or a proxy.

storage:
  directory: /var/lib/segsurf
  # reserve_mb: 256         # With less free, senders are told to try later.
  # retention_days: 30      # For delivered jobs' files.

# Without a destination, results are held until there is one.
destinations:
#   pacs:                   # Example.
#     ae_title: PACS
#     host: 10.1.2.3
#     port: 104
#     commitment: true
#     outputs: [surface, pictures, report, encapsulated_pdf]
#   lab: {folder: /srv/print-lab, outputs: [stl, 3mf]}

# A rule chooses a profile. `faithful` keeps every voxel, for measuring and for the record. `smooth`
# estimates the organ, for viewing and printing, and is the one for masks from AI tools.
# profiles:                 # Example.
#   print: {base: smooth, max_deviation_mm: 4, min_island_mm3: 50}

# worklist: {ae_title: RIS, host: 10.1.2.4, port: 104}                      # Example.

# images: {ae_title: PACS, host: 10.1.2.3, port: 104}                       # Example: the source images.

# Without rules, everything is meshed with `faithful` and sent to every destination.
# rules:                    # Example. Every rule that matches runs.
#   - name: everything back to the PACS
#     profile: smooth
#     send_to: [pacs]
#   - name: liver for the 3D lab
#     match: {worklist.RequestedProcedureDescription: "*resection*"}
#     segments: ["liver*", "portal vein"]
#     profile: print
#     send_to: [lab]
#     review: true
