package bench;

import java.lang.reflect.InvocationHandler;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Proxy;
import javax.management.MBeanServer;
import javax.management.MBeanServerBuilder;
import javax.management.MBeanServerDelegate;
import javax.management.ObjectName;

/** The JDK's MBean server, noting each call that lists beans, or describes or reads one of ours. */
public final class WatchedServer extends MBeanServerBuilder {
  @Override
  public MBeanServer newMBeanServer(String domain, MBeanServer outer, MBeanServerDelegate delegate) {
    MBeanServer server = super.newMBeanServer(domain, outer, delegate);
    InvocationHandler watch = (proxy, method, arguments) -> {
      if (isPartOfCycle(method.getName(), arguments)) Passes.noteCall();
      try {
        return method.invoke(server, arguments);
      } catch (InvocationTargetException e) {
        throw e.getCause();
      }
    };
    Class<?>[] types = {MBeanServer.class};
    return (MBeanServer) Proxy.newProxyInstance(WatchedServer.class.getClassLoader(), types, watch);
  }

  private static boolean isPartOfCycle(String method, Object[] arguments) {
    return switch (method) {
      case "queryNames", "queryMBeans" -> true;
      case "getAttribute", "getAttributes", "getMBeanInfo", "getObjectInstance" ->
          ((ObjectName) arguments[0]).getCanonicalName().startsWith("bench:");
      default -> false;
    };
  }
}
