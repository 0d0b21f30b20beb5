package servers;

import jakarta.servlet.http.HttpServlet;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;

/** The application of both Jetty drivers. */
public final class JettyShop extends HttpServlet {
  private static final long serialVersionUID = 1;

  public JettyShop() {}

  @Override
  protected void service(HttpServletRequest request, HttpServletResponse response) throws IOException {
    try {
      switch (request.getPathInfo()) {
        case "/echo" -> response.getOutputStream().write(request.getInputStream().readAllBytes());
        case "/status" -> response.setStatus(Integer.parseInt(request.getQueryString()));
        case "/slow" -> Thread.sleep(Long.parseLong(request.getQueryString()));
        case "/login" -> request.getSession();
        case "/logout" -> request.getSession().invalidate();
        default -> response.setStatus(404);
      }
    } catch (InterruptedException e) {
      throw new IOException(e);
    }
  }
}
