package jvmtap.bridge;

import java.util.ArrayList;
import java.util.List;

/** A request from Node, as bridge/fields.ts writes it: each field is `length:text`, or `~` for null. */
final class Fields {
  private final String request;
  private int position;

  Fields(String request) {
    this.request = request;
  }

  boolean hasMore() {
    return position < request.length();
  }

  String text() {
    if (request.charAt(position) == '~') {
      position++;
      return null;
    }
    int start = request.indexOf(':', position) + 1;
    position = start + Integer.parseInt(request, position, start - 1, 10);
    return request.substring(start, position);
  }

  int integer() {
    return Integer.parseInt(text());
  }

  /** A count, then that many fields; null for a null count. */
  String[] texts() {
    String count = text();
    if (count == null) return null;
    List<String> texts = new ArrayList<>();
    for (int left = Integer.parseInt(count); left > 0; left--) texts.add(text());
    return texts.toArray(new String[0]);
  }
}
