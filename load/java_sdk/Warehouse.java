import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import io.cloudevents.CloudEvent;
import io.cloudevents.core.builder.CloudEventBuilder;
import io.cloudevents.kafka.CloudEventDeserializer;
import io.cloudevents.kafka.CloudEventSerializer;
import java.net.URI;
import java.nio.charset.StandardCharsets;
import java.time.Duration;
import java.time.Instant;
import java.time.OffsetDateTime;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.serialization.StringDeserializer;
import org.apache.kafka.common.serialization.StringSerializer;

/** Stocks a rack, orders all of it and picks it. Arguments: brokers, topic prefix, output mode. */
public class Warehouse {
  static String brokers, prefix;

  public static void main(String[] arguments) throws Exception {
    brokers = arguments[0];
    prefix = arguments[1] + ".";
    try (var binary = producer(Map.of());
        var structured = producer(Map.of(
            CloudEventSerializer.ENCODING_CONFIG, "STRUCTURED",
            CloudEventSerializer.EVENT_FORMAT_CONFIG, "application/cloudevents+json"));
        var consumer = consumer()) {
      send(structured, "inventory", "rack.stocked", "'rack_id':'r','stock':[{'sku':'A','quantity':1}]");
      for (var producer : List.of(binary, structured)) {
        send(producer, "inventory", "stock.adjusted", "'rack_id':'r','sku':'A','change':2");
      }
      send(binary, "orders", "order.placed", "'order_id':'o','lines':[{'sku':'A','quantity':3}]");
      send(structured, "stations", "station.opened", "'station_id':'s1','bins':2");

      consumer.subscribe(List.of(prefix + "sequences", prefix + "order-status"));
      for (var end = Instant.now().plusSeconds(300); Instant.now().isBefore(end); ) {
        for (var record : consumer.poll(Duration.ofSeconds(1))) {
          String mode = record.headers().lastHeader("ce_id") == null ? "structured" : "binary";
          if (!mode.equals(arguments[2])) throw new IllegalStateException("written in " + mode);
          JsonNode data = new ObjectMapper().readTree(record.value().getData().toBytes());
          String status = data.path("status").asText();
          System.out.println("read in " + mode + " mode: " + record.value().getType() + " " + status);
          if (data.has("visits")) {
            send(binary, "inventory", "visit.completed", confirmation(data));
          } else if (status.equals("picked")) {
            // Had the adjustment counted twice, two units would be left for this order.
            send(binary, "orders", "order.placed/2", "'order_id':'p','lines':[{'sku':'A','quantity':1}]");
          } else if (data.path("order_id").asText().equals("p")) {
            if (data.path("reason").asText().equals("out_of_stock")) return;
            throw new IllegalStateException("a repeat was applied: " + data);
          }
        }
      }
      throw new IllegalStateException("the order was not picked");
    }
  }

  static String confirmation(JsonNode sequence) {
    JsonNode visit = sequence.get("visits").get(0);
    return "'station_id':'s1','assignment_id':" + sequence.get("assignment_id")
        + ",'revision':" + sequence.get("revision") + ",'visit_id':" + visit.get("visit_id")
        + ",'rack_id':'r','picks':[{'order_id':'o','sku':'A','quantity':3,'bin':"
        + visit.get("delta").get(0).get("bin") + "}]";
  }

  /** The id is the type, and whatever follows a slash. */
  static void send(KafkaProducer<String, CloudEvent> producer, String topic, String id, String fields)
      throws Exception {
    String data = ("{'site_id':'java'," + fields + "}").replace('\'', '"');
    // With this content type the SDK writes structured data as data_base64.
    String type = topic.equals("stations") ? "application/octet-stream" : "application/json";
    CloudEvent event = CloudEventBuilder.v1()
        .withId(id)
        .withSource(URI.create("/wms"))
        .withType("pileon." + id.split("/")[0] + ".v1")
        .withTime(OffsetDateTime.now())
        .withData(type, data.getBytes(StandardCharsets.UTF_8))
        .build();
    producer.send(new ProducerRecord<>(prefix + topic, "java", event)).get();
  }

  static KafkaProducer<String, CloudEvent> producer(Map<String, Object> more) {
    var settings = new HashMap<>(more);
    settings.put("bootstrap.servers", brokers);
    settings.put("key.serializer", StringSerializer.class);
    settings.put("value.serializer", CloudEventSerializer.class);
    return new KafkaProducer<>(settings);
  }

  static KafkaConsumer<String, CloudEvent> consumer() {
    return new KafkaConsumer<>(Map.of(
        "bootstrap.servers", brokers,
        "group.id", prefix + "java",
        "auto.offset.reset", "earliest",
        "isolation.level", "read_committed",
        "key.deserializer", StringDeserializer.class,
        "value.deserializer", CloudEventDeserializer.class));
  }
}
