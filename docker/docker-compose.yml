# The node, and an Orthanc that sends it every SEG and serves a worklist. Start them with
# ./start, which makes the passwords. See docs/deployment.md.
services:
  segsurf:
    build: {context: .., dockerfile: docker/Dockerfile, target: segsurf}
    restart: unless-stopped
    read_only: true
    tmpfs: [/tmp]
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    environment:
      SEGSURF_BIND: 0.0.0.0
      SEGSURF_PORT: 11112
      SEGSURF_HTTP_PORT: 8080
      CONSOLE_PASSWORD: ${CONSOLE_PASSWORD:?run docker/start, which makes the passwords}
      SEGSURF_ROLES: receive,mesh,deliver
      SEGSURF_STORAGE: /var/lib/segsurf
      SEGSURF_QUEUE: sqlite
      PACS_HOST: orthanc
      PACS_PORT: 4242
    networks:
      default: {ipv4_address: "${NETWORK:-172.29.104}.10"}
    volumes:
      - .:/etc/segsurf:ro
      - /etc/localtime:/etc/localtime:ro
      - segsurf:/var/lib/segsurf
    ports:
      - ${DICOM_ADDRESS:-127.0.0.1}:11112:11112
      - 127.0.0.1:8080:8080

  orthanc:
    build: {context: .., dockerfile: docker/Dockerfile, target: orthanc}
    restart: unless-stopped
    environment:
      PACS_PORT: 4242
      PACS_HTTP_PORT: 8042
      PACS_PASSWORD: ${PACS_PASSWORD:?run docker/start, which makes the passwords}
      PACS_STORAGE: /data
      # Orthanc checks a caller against an address, and never against a name.
      SEGSURF_HOST: ${NETWORK:-172.29.104}.10
      SEGSURF_PORT: 11112
    volumes:
      - .:/etc/pacs:ro
      - /etc/localtime:/etc/localtime:ro
      - orthanc:/data
    ports:
      - ${DICOM_ADDRESS:-127.0.0.1}:4242:4242
      - 127.0.0.1:8042:8042

networks:
  default:
    ipam:
      config:
        # Other containers get addresses from the upper half, so none takes the node's.
        - subnet: ${NETWORK:-172.29.104}.0/24
          ip_range: ${NETWORK:-172.29.104}.128/25

volumes:
  segsurf:
  orthanc:
