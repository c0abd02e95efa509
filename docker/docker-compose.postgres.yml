# An overlay: the queue moves to PostgreSQL, and workers do the meshing. See docs/deployment.md.
services:
  segsurf:
    depends_on:
      postgres: {condition: service_healthy}
    environment:
      SEGSURF_ROLES: receive,deliver
      <<: &queue
        SEGSURF_QUEUE: postgresql://segsurf@postgres/segsurf
        PGPASSWORD: ${POSTGRES_PASSWORD:?run docker/start, which makes the passwords}

  worker:
    build: {context: .., dockerfile: docker/Dockerfile, target: segsurf}
    restart: unless-stopped
    read_only: true
    tmpfs: [/tmp]
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    depends_on:
      postgres: {condition: service_healthy}
    environment:
      <<: *queue
      SEGSURF_BIND: 127.0.0.1
      SEGSURF_PORT: 11112
      SEGSURF_HTTP_PORT: 8080
      CONSOLE_PASSWORD: ${CONSOLE_PASSWORD:?run docker/start, which makes the passwords}
      SEGSURF_ROLES: mesh
      SEGSURF_STORAGE: /var/lib/segsurf
      PACS_HOST: orthanc
      PACS_PORT: 4242
    volumes:
      - .:/etc/segsurf:ro
      - /etc/localtime:/etc/localtime:ro
      - segsurf:/var/lib/segsurf

  postgres:
    image: postgres:15
    restart: unless-stopped
    environment:
      POSTGRES_USER: segsurf
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?run docker/start, which makes the passwords}
    healthcheck:
      test: [CMD, pg_isready, -h, 127.0.0.1, -U, segsurf]
      interval: 5s
      retries: 12
    volumes:
      - postgres:/var/lib/postgresql/data

volumes:
  postgres:
