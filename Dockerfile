# The image holds erratad, the C libraries that it loads and the root certificates: no shell and no package manager.
ARG RUST_IMAGE=rust:1.95-slim-bookworm

FROM ${RUST_IMAGE} AS build
ARG CARGO_BUILD_JOBS=default
WORKDIR /build

# The dependencies get a layer of their own, built for an empty program. Cargo would miss the targets that are not copied.
COPY Cargo.toml Cargo.lock ./
RUN sed -i -E '/^\[\[(test|bench|example)]]/,/^$/d' Cargo.toml \
    && mkdir -p build src \
    && touch src/lib.rs \
    && echo 'fn main() {}' | tee build/main.rs src/main.rs \
    && cargo build --release --locked \
    && cargo clean --release --package erratad

COPY build build
COPY migrations migrations
COPY proto proto
COPY src src
COPY workbench workbench
RUN cargo build --release --locked

RUN install -D target/release/erratad /image/usr/local/bin/erratad \
    && ldd target/release/erratad | grep -o '/[^ ]*' | xargs cp --parents --dereference --target-directory /image \
    && install -D -m 644 /etc/ssl/certs/ca-certificates.crt /image/etc/ssl/certs/ca-certificates.crt \
    && echo 'erratad:x:65532:65532::/data:/nonexistent' > /image/etc/passwd \
    && install -d -o 65532 -g 65532 /volume/data

FROM scratch
COPY --from=build /image /
COPY --from=build --chown=65532:65532 /volume /
# A number, so that Kubernetes can see that it is not root.
USER 65532:65532
ENV PATH=/usr/local/bin \
    ERRATAD_LISTEN=0.0.0.0:8080 \
    ERRATAD_DATABASE=sqlite:///data/codes.db
EXPOSE 8080
HEALTHCHECK --interval=5s --timeout=4s --start-period=20s CMD ["erratad", "health"]
ENTRYPOINT ["erratad"]
CMD ["serve"]
