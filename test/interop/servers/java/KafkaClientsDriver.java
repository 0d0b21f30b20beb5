package servers;

import java.io.IOException;
import java.time.Duration;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ExecutionException;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.NewTopic;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.errors.RecordTooLargeException;
import org.apache.kafka.common.serialization.ByteArrayDeserializer;
import org.apache.kafka.common.serialization.ByteArraySerializer;

/** An application with one Kafka producer and one consumer. */
public final class KafkaClientsDriver {
  private static final int MAX_MESSAGE_BYTES = 100_000;

  private static Admin admin;
  private static KafkaProducer<byte[], byte[]> producer;
  private static KafkaConsumer<byte[], byte[]> consumer;

  private KafkaClientsDriver() {}

  public static void main(String[] arguments) throws IOException {
    Driver.serve(Map.of(
        "start", none -> start(),
        "create", words -> create(words.split(" ")),
        "produce", words -> produce(words.split(" ")),
        "produceTooLarge", KafkaClientsDriver::produceTooLarge,
        "consume", words -> consume(words.split(" "))));
  }

  private static Map<String, Object> config(String clientId, Map<String, Object> more) {
    Map<String, Object> config = new HashMap<>(more);
    config.put("bootstrap.servers", Driver.text("bootstrap"));
    config.put("client.id", clientId);
    // Averages and maxima turn to NaN once their window has passed.
    config.put("metrics.sample.window.ms", 3_600_000);
    return config;
  }

  private static void start() {
    admin = Admin.create(config("admin", Map.of("default.api.timeout.ms", 300_000)));
    producer = new KafkaProducer<>(
        config("till", Map.of("buffer.memory", 4_000_000, "max.block.ms", 300_000)),
        new ByteArraySerializer(),
        new ByteArraySerializer());
  }

  /** TOPIC PARTITIONS BROKER,BROKER: the first broker leads every partition. */
  private static void create(String[] words) throws Exception {
    List<Integer> brokers = Arrays.stream(words[2].split(",")).map(Integer::valueOf).toList();
    Map<Integer, List<Integer>> replicas = IntStream.range(0, Integer.parseInt(words[1]))
        .boxed()
        .collect(Collectors.toMap(partition -> partition, partition -> brokers));
    NewTopic topic = new NewTopic(words[0], replicas).configs(Map.of(
        "max.message.bytes", String.valueOf(MAX_MESSAGE_BYTES),
        "min.insync.replicas", String.valueOf(brokers.size()),
        "flush.messages", "100"));
    admin.createTopics(List.of(topic)).all().get();
  }

  /** TOPIC RECORDS BYTES: all go to partition 0. */
  private static void produce(String[] words) throws Exception {
    ProducerRecord<byte[], byte[]> record = record(words[0], Integer.parseInt(words[2]));
    var sends = IntStream.range(0, Integer.parseInt(words[1])).mapToObj(i -> producer.send(record)).toList();
    for (var send : sends) {
      send.get();
    }
  }

  private static void produceTooLarge(String topic) throws Exception {
    try {
      producer.send(record(topic, 2 * MAX_MESSAGE_BYTES)).get();
      throw new IllegalStateException("the broker took the record");
    } catch (ExecutionException e) {
      if (!(e.getCause() instanceof RecordTooLargeException)) {
        throw e;
      }
    }
  }

  private static ProducerRecord<byte[], byte[]> record(String topic, int bytes) {
    return new ProducerRecord<>(topic, 0, null, new byte[bytes]);
  }

  /** TOPIC RECORDS: takes just so many, commits, and stays in the group. */
  private static void consume(String[] words) {
    Map<String, Object> config = config("stock", Map.of(
        "group.id", "stock",
        "auto.offset.reset", "earliest",
        "enable.auto.commit", false,
        "max.poll.records", 1,
        "max.partition.fetch.bytes", 1,
        "max.poll.interval.ms", 3_600_000,
        "heartbeat.interval.ms", 500,
        "default.api.timeout.ms", 300_000));
    consumer = new KafkaConsumer<>(config, new ByteArrayDeserializer(), new ByteArrayDeserializer());
    consumer.subscribe(List.of(words[0]));
    for (int left = Integer.parseInt(words[1]); left > 0; ) {
      left -= consumer.poll(Duration.ofSeconds(1)).count();
    }
    consumer.commitSync();
  }
}
