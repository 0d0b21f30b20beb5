package jvmtap.jdk;

import java.io.FilterInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.net.Proxy;
import java.net.ServerSocket;
import java.net.Socket;
import java.rmi.server.RMISocketFactory;
import java.security.Security;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicReference;
import jvmtap.model.Target;
import jvmtap.net.Sockets;
import jvmtap.net.TlsClient;

/**
 * The JDK's RMI client has one timeout and one trust store for the process. Making its sockets ourselves
 * gives each target its own, and a way to end a call.
 */
final class RmiSockets extends RMISocketFactory {
  /** The call that a thread is making, and the socket that it last waited on. */
  record Caller(Target target, AtomicReference<Socket> waitingOn) {}

  static final ThreadLocal<Caller> CALLER = new ThreadLocal<>();

  /** RMI's own threads, which renew leases and fetch notifications, are known only by where they dial. */
  private static final Map<String, Target> TARGETS = new ConcurrentHashMap<>();
  private static final Set<WatchedSocket> OPEN = ConcurrentHashMap.newKeySet();

  static void install() {
    Security.setProperty("ssl.SocketFactory.provider", RmiTlsSockets.class.getName());
    try {
      RMISocketFactory.setSocketFactory(new RmiSockets());
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  static Socket dial(String host, int port, boolean usesTls) throws IOException {
    String address = Sockets.address(host, port);
    Caller caller = CALLER.get();
    if (caller != null) TARGETS.put(address, caller.target());
    Target target = TARGETS.get(address);
    if (target == null) throw new IOException("no target uses " + address);
    Socket socket = Sockets.connect(host, port, target.timeoutMillis(), () -> new WatchedSocket(address).watched());
    return usesTls ? TlsClient.over(socket, host, target.tls()) : socket;
  }

  /** Ends what RMI's own threads still have open to a target. */
  static void release(Target target) {
    TARGETS.forEach((address, user) -> {
      if (user != target) return;
      TARGETS.remove(address, user);
      for (WatchedSocket socket : OPEN) {
        if (socket.address.equals(address) && socket.owner == target) Sockets.close(socket);
      }
    });
  }

  @Override
  public Socket createSocket(String host, int port) throws IOException {
    return dial(host, port, false);
  }

  @Override
  public ServerSocket createServerSocket(int port) throws IOException {
    throw new IOException("jvmtap exports no RMI object");
  }

  private static final class WatchedSocket extends Socket {
    final String address;
    /** RMI pools sockets by address, so two targets on one JVM may take turns with this one. */
    volatile Target owner;

    WatchedSocket(String address) {
      super(Proxy.NO_PROXY);
      this.address = address;
      owner = TARGETS.get(address);
    }

    WatchedSocket watched() {
      OPEN.add(this);
      noteCaller();
      return this;
    }

    private void noteCaller() {
      Caller caller = CALLER.get();
      if (caller == null) return;
      owner = caller.target();
      caller.waitingOn().set(this);
    }

    @Override
    public InputStream getInputStream() throws IOException {
      return new FilterInputStream(super.getInputStream()) {
        @Override
        public int read() throws IOException {
          noteCaller();
          return super.read();
        }

        @Override
        public int read(byte[] bytes, int offset, int length) throws IOException {
          noteCaller();
          return super.read(bytes, offset, length);
        }
      };
    }

    @Override
    public void close() throws IOException {
      OPEN.remove(this);
      super.close();
    }
  }
}
