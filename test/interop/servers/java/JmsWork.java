package servers;

import jakarta.jms.BytesMessage;
import jakarta.jms.Connection;
import jakarta.jms.Destination;
import jakarta.jms.JMSException;
import jakarta.jms.MessageConsumer;
import jakarta.jms.MessageProducer;
import jakarta.jms.Session;

/** The same work for any JMS broker. Every message has a body of 10,000 bytes. */
final class JmsWork {
  private JmsWork() {}

  static void run(Connection connection) throws Exception {
    connection.setClientID("till");
    connection.start();
    Session session = connection.createSession(false, Session.AUTO_ACKNOWLEDGE);

    // 50 orders, of which 20 are taken. Producer and consumer stay attached.
    Destination orders = session.createQueue("orders");
    send(session, session.createProducer(orders), 50);
    MessageConsumer consumer = session.createConsumer(orders);
    for (int i = 0; i < 20; i++) {
      consumer.receive();
    }

    // 3 offers, which have expired when a consumer asks for them.
    Destination offers = session.createQueue("offers");
    try (MessageProducer producer = session.createProducer(offers)) {
      // Long enough to arrive first: a broker does not enqueue what has already expired.
      producer.setTimeToLive(2000);
      send(session, producer, 3);
    }
    Thread.sleep(2100);
    session.createConsumer(offers);

    // 7 prices for a durable subscriber that is away.
    session.createDurableSubscriber(session.createTopic("prices"), "audit").close();
    try (MessageProducer producer = session.createProducer(session.createTopic("prices"))) {
      send(session, producer, 7);
    }

    // 2 prices that nobody has subscribed to.
    try (MessageProducer producer = session.createProducer(session.createTopic("rumours"))) {
      send(session, producer, 2);
    }

    session.createTemporaryQueue();
  }

  private static void send(Session session, MessageProducer producer, int messages) throws JMSException {
    for (int i = 0; i < messages; i++) {
      BytesMessage message = session.createBytesMessage();
      message.writeBytes(new byte[10_000]);
      producer.send(message);
    }
  }
}
