<configuration>
  <appender name="console" class="ch.qos.logback.core.ConsoleAppender">
    <encoder><pattern>%d{HH:mm:ss.SSS} %-5level %logger{0}: %msg%n</pattern></encoder>
  </appender>
  <logger name="dev.tipline" level="INFO"/>
  <logger name="dev.tipline.autoconfigure.OverridesReloader" level="OFF"/>
  <root level="WARN"><appender-ref ref="console"/></root>
</configuration>
