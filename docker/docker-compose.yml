# The node, and an Orthanc that sends it every SEG and serves a worklist. See docs/deployment.md.
services:
  segsurf:
    build: {context: .., dockerfile: docker/Dockerfile, target: segsurf}
    restart: unless-stopped
    read_only: true
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    environment:
      SEGSURF_BIND: 0.0.0.0
      SEGSURF_PORT: 11112
      SEGSURF_HTTP_PORT: 8080
      CONSOLE_PASSWORD: ${CONSOLE_PASSWORD:-segsurf-console}
      SEGSURF_ROLES: receive,mesh,deliver
      SEGSURF_STORAGE: /var/lib/segsurf
      SEGSURF_QUEUE: sqlite
      PACS_HOST: orthanc
      PACS_PORT: 4242
    volumes:
      - ./segsurf.yaml:/etc/segsurf/segsurf.yaml:ro
      - segsurf:/var/lib/segsurf
    ports:
      - ${DICOM_ADDRESS:-127.0.0.1}:11112:11112
      - 127.0.0.1:8080:8080

  orthanc:
    build: {context: .., dockerfile: docker/Dockerfile, target: orthanc}
    restart: unless-stopped
    # Orthanc tries each forward only once.
    depends_on:
      segsurf: {condition: service_healthy}
    environment:
      PACS_PORT: 4242
      PACS_HTTP_PORT: 8042
      PACS_PASSWORD: ${PACS_PASSWORD:-orthanc}
      PACS_STORAGE: /data
      SEGSURF_HOST: segsurf
      SEGSURF_PORT: 11112
    volumes:
      - orthanc:/data
    ports:
      - ${DICOM_ADDRESS:-127.0.0.1}:4242:4242
      - 127.0.0.1:8042:8042

volumes:
  segsurf:
  orthanc:
