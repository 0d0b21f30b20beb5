import java.io.BufferedReader;
import java.io.InputStreamReader;
import java.nio.charset.StandardCharsets;
import java.util.Date;
import java.util.StringJoiner;
import java.util.TimeZone;
import org.quartz.CronExpression;

/** Prints, for each expression on standard input, its first times after a start. Arguments: start, count. */
public final class QuartzTimes {
  private QuartzTimes() {}

  public static void main(String[] arguments) throws Exception {
    var input = new BufferedReader(new InputStreamReader(System.in, StandardCharsets.UTF_8));
    for (String line = input.readLine(); line != null; line = input.readLine()) {
      var expression = new CronExpression(line);
      expression.setTimeZone(TimeZone.getTimeZone("UTC"));
      var times = new StringJoiner(",", "[", "]");
      var time = new Date(Long.parseLong(arguments[0]));
      for (int left = Integer.parseInt(arguments[1]); left > 0; left--) {
        time = expression.getNextValidTimeAfter(time);
        if (time == null) break;
        times.add(Long.toString(time.getTime()));
      }
      System.out.println(times);
    }
  }
}
