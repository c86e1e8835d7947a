# From the project's root: docker build --file k8s/Dockerfile --tag shopsweep .
FROM rust:1.95-bookworm AS build
WORKDIR /source
COPY . .
RUN cargo build --profile dist --locked

# The C library and CA certificates, and no shell.
FROM gcr.io/distroless/cc-debian12:nonroot
COPY --from=build /source/target/dist/shopsweep /usr/local/bin/shopsweep
USER 65532:65532
ENTRYPOINT ["shopsweep"]
