package bench;

import java.net.Socket;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import javax.management.Attribute;
import javax.management.AttributeList;
import javax.management.MBeanAttributeInfo;
import javax.management.MBeanServerConnection;
import javax.management.ObjectName;
import javax.management.remote.JMXConnectorFactory;
import javax.management.remote.JMXServiceURL;

/**
 * The JDK's client with a cached plan: it lists and describes once, then makes one getAttributes call a
 * bean. Values are written out after the pass. Arguments: HOST:PORT, the sink's port, the rest in ms.
 */
public final class Baseline {
  private record Read(ObjectName bean, String label, String[] attributes) {}

  private Baseline() {}

  public static void main(String[] arguments) throws Exception {
    JMXServiceURL url = new JMXServiceURL("service:jmx:rmi:///jndi/rmi://" + arguments[0] + "/jmxrmi");
    MBeanServerConnection server = JMXConnectorFactory.connect(url).getMBeanServerConnection();
    List<Read> plan = new ArrayList<>();
    for (ObjectName bean : server.queryNames(new ObjectName("bench:type=Cell,name=*"), null)) {
      MBeanAttributeInfo[] attributes = server.getMBeanInfo(bean).getAttributes();
      String[] names = Arrays.stream(attributes).map(MBeanAttributeInfo::getName).toArray(String[]::new);
      plan.add(new Read(bean, bean.getKeyProperty("name"), names));
    }

    try (Socket sink = new Socket("127.0.0.1", Integer.parseInt(arguments[1]))) {
      sink.setTcpNoDelay(true);
      AttributeList[] replies = new AttributeList[plan.size()];
      while (true) {
        for (int index = 0; index < replies.length; index++) {
          replies[index] = server.getAttributes(plan.get(index).bean(), plan.get(index).attributes());
        }
        sink.getOutputStream().write(linesOf(plan, replies).getBytes(StandardCharsets.US_ASCII));
        Thread.sleep(Long.parseLong(arguments[2]));
      }
    }
  }

  private static String linesOf(List<Read> plan, AttributeList[] replies) {
    StringBuilder lines = new StringBuilder();
    for (int index = 0; index < replies.length; index++) {
      for (Attribute attribute : replies[index].asList()) {
        lines.append(plan.get(index).label()).append('.').append(attribute.getName()).append(' ');
        lines.append(attribute.getValue()).append('\n');
      }
    }
    return lines.toString();
  }
}
