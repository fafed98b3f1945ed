package cases;

import static harness.Expect.contains;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import com.ibm.as400.access.AS400Text;
import com.ibm.as400.access.ObjectDoesNotExistException;
import com.ibm.as400.access.ProgramCall;
import com.ibm.as400.access.ProgramParameter;
import com.ibm.as400.data.ProgramCallDocument;
import harness.Api;
import harness.Basis;
import harness.Expect;
import harness.Job;
import harness.Machine;
import harness.Rows;
import harness.Servers;
import java.io.ByteArrayInputStream;
import java.math.BigDecimal;
import java.nio.charset.StandardCharsets;
import java.text.SimpleDateFormat;
import java.util.Arrays;
import java.util.List;
import java.util.TimeZone;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;

/** Program stubs, from a loaded folder and over the API. */
@ExtendWith(Servers.class)
final class Stubs {
    private static final String QUOTE = """
            <pcml version="6.0">
              <struct name="line">
                <data name="item" type="char" length="6"/>
                <data name="price" type="packed" length="7" precision="2"/>
              </struct>
              <program name="quote" path="/QSYS.LIB/%LIBL%.LIB/QUOTE.PGM" parseorder="count lines city rest">
                <data name="customer" type="zoned" length="5" precision="0" usage="input"/>
                <data name="city" type="char" length="10" usage="inputoutput"/>
                <data name="lines" type="struct" struct="line" count="count" outputsize="100" usage="output"/>
                <data name="count" type="int" length="2" usage="output"/>
                <struct name="rest" usage="output">
                  <data type="byte" length="3"/>
                  <data name="big" type="int" length="4" precision="32"/>
                  <data name="rate" type="float" length="8"/>
                  <data name="wide" type="char" length="4" chartype="twobyte" ccsid="13488"/>
                  <data name="due" type="date" dateformat="USA" dateseparator="slash"/>
                  <data name="unset" type="packed" length="3" precision="0"/>
                </struct>
              </program>
            </pcml>""";

    private static ProgramCallDocument quote(Job job, int customer, String city) throws Exception {
        var source = new ByteArrayInputStream(QUOTE.getBytes(StandardCharsets.UTF_8));
        var document = new ProgramCallDocument(job.system(), "quote", source, null, null, ProgramCallDocument.SOURCE_PCML);
        document.setValue("quote.customer", new BigDecimal(customer));
        document.setValue("quote.city", city);
        return document;
    }

    @Test
    @Basis.Inferred
    void aDocumentGetsTheStubsOfTheLoadedFolder(Machine machine) throws Exception {
        machine.write("shop/quote.pcml", QUOTE);
        machine.write("shop/quote.stub.json", """
                [{"when": {"customer": 42, "city": "Köln"},
                  "outputs": {"count": 2, "lines": [{"item": "BOLT", "price": "-1.50"}, {"item": "NUT", "price": 3}],
                              "rest": {"big": 4000000000, "rate": 0.25, "wide": "日本", "due": "2030-01-31"}}},
                 {"when": {"customer": 7}, "messages": [{"id": "ORD0001", "text": "First."}, {"id": "ORD0002"}]}]""");
        try (Job job = machine.startApart("--library", machine.path("shop").toString()).job("QGPL")) {
            Api api = new Api(job.server());
            api.send("DELETE", "/api/stubs");
            api.send("POST", "/api/reset");
            ProgramCallDocument call = quote(job, 42, "Köln");
            assertTrue(call.callProgram("quote"), "the call failed");
            assertEquals("Köln", call.getValue("quote.city"));
            assertEquals(new BigDecimal("-1.50"), call.getValue("quote.lines.price", new int[] {0}));
            assertEquals("NUT", call.getValue("quote.lines.item", new int[] {1}));
            assertEquals(4000000000L, call.getValue("quote.rest.big"));
            assertEquals(0.25, call.getValue("quote.rest.rate"));
            assertEquals("日本", call.getValue("quote.rest.wide"));
            assertEquals(BigDecimal.ZERO, call.getValue("quote.rest.unset"));
            var universal = new SimpleDateFormat("yyyy-MM-dd");
            universal.setTimeZone(TimeZone.getTimeZone("UTC"));
            assertEquals("2030-01-31", universal.format(call.getValue("quote.rest.due")));

            call = quote(job, 7, "Ulm");
            assertFalse(call.callProgram("quote"), "the stub's messages did not fail the call");
            assertEquals(List.of("ORD0001", "ORD0002"),
                    Arrays.stream(call.getMessageList("quote")).map(it -> it.getID()).toList());

            call = quote(job, 42, "Bonn");
            assertFalse(call.callProgram("quote"), "a call that matches no stub succeeded");
            contains(Expect.describe(call.getMessageList("quote")),
                    "The nearest is stub 1 (quote.stub.json #1): city is 'Bonn', not 'Köln'");
            assertEquals(List.of("1", "2", "null"), api.values("/api/calls", "stub"));
            assertEquals(List.of("Köln", "Ulm", "Bonn"), api.values("/api/calls?program=SHOP/QUOTE", "city"));
        }
    }

    @Test
    @Basis.Inferred
    void aProgramCallGetsTheStubsOfTheApiUntilAReset(Machine machine) throws Exception {
        try (Job job = machine.startApart().job("QGPL")) {
            Api api = new Api(job.server());
            String stub = """
                    {`program`: `QGPL/PRICE`, `pcml`: `<pcml version='4.0'><program name='p'>\
                    <data name='item' type='char' length='4' usage='input'/>\
                    <data name='price' type='packed' length='5' precision='2' usage='output'/></program></pcml>`,""";
            api.send("POST", "/api/stubs", stub + "`when`: {`item`: `BOLT`}, `outputs`: {`price`: 12.5}}");
            api.send("POST", "/api/stubs", stub + "`outputs`: {`price`: 1}}");
            assertEquals("01250F", price(job, "PRICE", "BOLT"));
            assertEquals("00100F", price(job, "PRICE", "NUT"));
            contains(price(job, "PRISE", "NUT"), "it is for QGPL/PRICE");
            api.fault("`kind`: `message`, `message`: `MCH1211`, `operation`: `call`, `count`: 1");
            contains(price(job, "PRICE", "NUT"), "MCH1211");
            api.send("POST", "/api/reset");
            assertThrows(ObjectDoesNotExistException.class, () -> price(job, "PRICE", "BOLT"));
            assertEquals(List.of(), api.values("/api/calls", "stub"));
        }
    }

    /** The output's bytes, or the messages. */
    private static String price(Job job, String program, String item) throws Exception {
        ProgramParameter[] parameters = {new ProgramParameter(new AS400Text(4, 37).toBytes(item)), new ProgramParameter(3)};
        ProgramCall call = new ProgramCall(job.system(), "/QSYS.LIB/QGPL.LIB/" + program + ".PGM", parameters);
        return call.run() ? Rows.cell(parameters[1].getOutputData()) : Expect.describe(call.getMessageList());
    }
}
