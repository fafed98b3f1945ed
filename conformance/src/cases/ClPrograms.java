package cases;

import static harness.Expect.among;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;

import com.ibm.as400.access.AS400Bin4;
import com.ibm.as400.access.AS400Message;
import com.ibm.as400.access.AS400PackedDecimal;
import com.ibm.as400.access.AS400Text;
import com.ibm.as400.access.ProgramCall;
import com.ibm.as400.access.ProgramParameter;
import harness.Basis;
import harness.Job;
import harness.Servers;
import java.math.BigDecimal;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;

/** CL programs, made by CRTBNDCL and run by ProgramCall. */
@ExtendWith(Servers.class)
final class ClPrograms {
    private static ProgramCall program(Job job, List<String> source, ProgramParameter... parameters) throws Exception {
        job.cl("CRTBNDCL PGM(" + job.library() + "/P) " + job.source(source));
        return new ProgramCall(job.system(), "/QSYS.LIB/" + job.library() + ".LIB/P.PGM", parameters);
    }

    @Test
    @Basis.Documented
    void parametersArePassedByReference(Job job) throws Exception {
        AS400Text text = new AS400Text(12, 37);
        AS400PackedDecimal packed = new AS400PackedDecimal(7, 2);
        ProgramParameter name = new ProgramParameter(text.toBytes("World"), 12);
        ProgramParameter price = new ProgramParameter(packed.toBytes(new BigDecimal("-10.25")), 4);
        ProgramParameter length = new ProgramParameter(4);
        List<String> source = List.of(
                "PGM PARM(&NAME &PRICE &LENGTH)",
                "DCL &NAME *CHAR 12",
                "DCL &PRICE *DEC (7 2)",
                "DCL &LENGTH *INT",
                "CHGVAR &NAME ('Hello' *BCAT &NAME)",
                "CHGVAR &PRICE (&PRICE * 3)",
                "CHGVAR &LENGTH %CHECKR(' ' &NAME)",
                "ENDPGM");
        assertTrue(program(job, source, name, price, length).run(), "the call succeeds");
        assertEquals("Hello World ", text.toObject(name.getOutputData()));
        assertEquals(new BigDecimal("-30.75"), packed.toObject(price.getOutputData()));
        assertEquals(11, new AS400Bin4().toInt(length.getOutputData()));
    }

    @Test
    @Basis.Documented
    void anEscapeMessageFailsTheCall(Job job) throws Exception {
        ProgramCall call = program(job, List.of(
                "PGM", "SNDPGMMSG MSGID(CPF9898) MSGF(QCPFMSG) MSGDTA('No stock') MSGTYPE(*ESCAPE)", "ENDPGM"));
        assertFalse(call.run(), "the call fails");
        AS400Message message = call.getMessageList()[0];
        assertEquals("CPF9898", message.getID());
        assertEquals("No stock.", message.getText());
        assertEquals(AS400Message.ESCAPE, message.getType());
    }

    @Test
    @Basis.Inferred
    void anUnmonitoredFailureIsAnApplicationError(Job job) throws Exception {
        ProgramCall call = program(job, List.of("PGM", "DLTF QTEMP/NONE", "ENDPGM"));
        assertFalse(call.run(), "the call fails");
        among("CEE9901", call.getMessageList());
    }
}
