# The addon is compiled for one version of Node, so both stages take the same.
ARG NODE_VERSION=20

FROM node:${NODE_VERSION}-bookworm AS build
RUN apt-get update && apt-get install -y --no-install-recommends openjdk-17-jdk-headless
WORKDIR /src
COPY . .
RUN sh deploy/container/build.sh /out

FROM node:${NODE_VERSION}-bookworm-slim
COPY --from=build /out/jvmtap /opt/jvmtap
COPY --from=build /out/java /opt/java
COPY --from=build --chown=10001:10001 /out/state /var/lib/jvmtap
ENV JAVA_HOME=/opt/java
ENV PATH=/opt/jvmtap/bin:/usr/local/bin:/usr/bin:/bin
ENV STATE_DIRECTORY=/var/lib/jvmtap
# By number, so that Kubernetes can check runAsNonRoot.
USER 10001:10001
VOLUME /var/lib/jvmtap
EXPOSE 9639
ENTRYPOINT ["jvmtap"]
CMD ["run", "-c", "/etc/jvmtap"]
