package harness;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedList;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * Lays out DDS in its columns, from a form short enough for a case. Entries are divided by {@code ;}.
 * Each has a name type, name, size and usage as far as they apply, then {@code :} and keywords:
 *
 * <pre>: UNIQUE; R REC; ID 5S0; COST 7P2 : DFT(1); DAY L; HEAD /I : SST(NAME 1 3); K ID : DESCEND</pre>
 */
public final class Dds {
    private static final Pattern SIZE = Pattern.compile("(\\d*)([A-Z]?)(\\d*)");
    private static final int KEYWORD_COLUMNS = 36;
    private static final String NO_POSITIONS = " ".repeat(44);

    private Dds() {}

    public static List<String> lines(String entries) {
        List<String> lines = new ArrayList<>();
        for (String entry : entries.split(";")) {
            String[] halves = entry.split(":", 2);
            String start = positions(new LinkedList<>(Arrays.asList(halves[0].strip().split("\\s+"))));
            String keywords = halves.length == 2 ? halves[1].strip() : "";
            while (keywords.length() > KEYWORD_COLUMNS) {
                lines.add(start + keywords.substring(0, KEYWORD_COLUMNS - 1) + "-");
                keywords = keywords.substring(KEYWORD_COLUMNS - 1);
                start = NO_POSITIONS;
            }
            lines.add(start + keywords);
        }
        return lines;
    }

    /** As a source file holds it. */
    public static String text(String entries) {
        return String.join("\n", lines(entries)) + "\n";
    }

    private static String positions(LinkedList<String> words) {
        String nameType = words.getFirst().matches("[RKSOJ]") ? words.removeFirst() : "";
        String name = words.isEmpty() ? "" : words.removeFirst();
        String reference = words.remove("/R") ? "R" : "";
        String usage = !words.isEmpty() && words.getLast().startsWith("/") ? words.removeLast().substring(1) : "";
        Matcher size = SIZE.matcher(String.join(" ", words));
        if (!size.matches()) {
            throw new IllegalArgumentException("not a size: " + words);
        }
        return "     A          %1s %-10s%1s%5s%1s%2s%1s      "
                .formatted(nameType, name, reference, size.group(1), size.group(2), size.group(3), usage);
    }
}
