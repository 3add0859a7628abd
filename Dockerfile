FROM eclipse-temurin:25-jdk AS build
WORKDIR /build
COPY mvnw pom.xml ./
COPY .mvn .mvn
COPY src/main src/main
# A mirror of Maven Central for mvnw, if one is needed.
ARG MVNW_REPOURL
RUN ./mvnw --batch-mode --no-transfer-progress -Dmaven.test.skip=true package
COPY src/image src/image
RUN sh src/image/extract.sh target/tipline.jar /layers

FROM eclipse-temurin:25-jre
# From what changes least to what changes most.
COPY --from=build /layers/dependencies/ /opt/tipline/
COPY --from=build /layers/spring-boot-loader/ /opt/tipline/
COPY --from=build /layers/snapshot-dependencies/ /opt/tipline/
COPY --from=build /layers/launcher/ /opt/tipline/
COPY --from=build /layers/application/ /opt/tipline/
# Here and not in the build stage: an AOT cache fits only the JVM that made it.
RUN /opt/tipline/train.sh && rm -rf /tmp/*

ENV TIPLINE_SERVER_ADDRESS=0.0.0.0 SERVER_ADDRESS=0.0.0.0
# An application.yml mounted here is read. Nothing is written outside /tmp.
WORKDIR /etc/tipline
USER 10001:10001
EXPOSE 6380 8080
ENTRYPOINT ["/opt/tipline/entrypoint.sh"]
