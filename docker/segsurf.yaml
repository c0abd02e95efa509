# The node in the compose files, which set these variables.
node:
  ae_title: SEGSURF
  bind: ${SEGSURF_BIND}
  port: ${SEGSURF_PORT}
  roles: ${SEGSURF_ROLES}
senders:
  - ae_title: ORTHANC
    host: ${PACS_HOST}
http:
  bind: ${SEGSURF_BIND}
  port: ${SEGSURF_HTTP_PORT}
  users:
    admin: ${CONSOLE_PASSWORD}
images:
  ae_title: ORTHANC
  host: ${PACS_HOST}
  port: ${PACS_PORT}
storage:
  directory: ${SEGSURF_STORAGE}
  queue: ${SEGSURF_QUEUE}
worklist:
  ae_title: ORTHANC
  host: ${PACS_HOST}
  port: ${PACS_PORT}
destinations:
  pacs:
    ae_title: ORTHANC
    host: ${PACS_HOST}
    port: ${PACS_PORT}
    commitment: true
    # Orthanc cannot show a Surface Segmentation, but it shows the others.
    outputs: [surface, pictures, report, encapsulated_pdf]
rules:
  - name: everything back to the PACS
    # `faithful` keeps every voxel, for measuring and for the record. `smooth` estimates the organ,
    # for viewing and printing, and is the one for masks from AI tools.
    profile: faithful
