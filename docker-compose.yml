# For those who prefer it to the embedded server:
#   docker compose up -d
#   DATABASE_URL=postgres://postgres:postgres@127.0.0.1:5432/postgres npm start
services:
  postgres:
    image: postgres:17
    # The tests open many connections at once.
    command: postgres -c max_connections=300
    environment:
      POSTGRES_PASSWORD: postgres
    ports:
      - '127.0.0.1:5432:5432'
    volumes:
      - postgres:/var/lib/postgresql/data
    healthcheck:
      test: pg_isready --host 127.0.0.1 --username postgres
      interval: 2s
      retries: 15

volumes:
  postgres:
