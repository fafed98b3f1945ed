package cases;

import static com.ibm.as400.access.AS400File.READ_WRITE;
import static com.ibm.as400.security.auth.ProfileTokenCredential.TYPE_MULTIPLE_USE_NON_RENEWABLE;
import static com.ibm.as400.security.auth.ProfileTokenCredential.TYPE_MULTIPLE_USE_RENEWABLE;
import static harness.Rows.record;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertNull;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import com.ibm.as400.access.AS400;
import com.ibm.as400.access.AS400JPing;
import com.ibm.as400.access.AS400Message;
import com.ibm.as400.access.AS400Text;
import com.ibm.as400.access.ErrorCodeParameter;
import com.ibm.as400.access.ProgramCall;
import com.ibm.as400.access.ProgramParameter;
import com.ibm.as400.access.SequentialFile;
import com.ibm.as400.security.auth.ProfileTokenCredential;
import com.ibm.as400.security.auth.RefreshFailedException;
import harness.Basis;
import harness.Job;
import harness.Server;
import harness.Servers;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;

/** What JTOpen's classes around record access ask of a host. */
@ExtendWith(Servers.class)
final class ClientHelpers {
    @Test
    @Basis.Observed
    void recordAccessAnswersAPing(Job job) throws Exception {
        // JTOpen keeps the job's ports under the name of the host, where the ping finds them.
        assertTrue(new AS400JPing(Server.HOST).ping(AS400.RECORDACCESS));
    }

    @Test
    @Basis.Documented
    void messagesCarrySubstitutionData(Job job) throws Exception {
        AS400Message message = job.commandFails("DLTOBJ QGPL/ABSENT *DTAARA")[0];
        assertEquals("CPF2105", message.getID());
        assertEquals("ABSENT    QGPL      DTAARA ", new String(message.getSubstitutionData(), "Cp037"));
    }

    @Test
    @Basis.Documented
    void bothFormatsOfTheErrorCode(Job job) throws Exception {
        job.cl("CRTDTAARA OTHER *LGL");
        for (boolean convertible : new boolean[] {false, true}) {
            ErrorCodeParameter code = new ErrorCodeParameter(true, convertible);
            byte[] name = new AS400Text(20, 37).toBytes("ABSENT    QGPL");
            ProgramParameter[] parameters = {new ProgramParameter(name), code};
            assertTrue(new ProgramCall(job.system(), "/QSYS.LIB/QUSDLTUS.PGM", parameters).run());
            assertEquals("CPF2105", code.getMessageID());
            assertEquals("ABSENT    QGPL      USRSPC", code.getSubstitutionData().trim());
        }
    }

    @Test
    @Basis.Documented
    void aProfileTokenIsRefreshedAndDestroyed(Job job) throws Exception {
        AS400 system = job.system();
        ProfileTokenCredential token = system.getProfileToken(Server.OFFICER, Server.OFFICER, TYPE_MULTIPLE_USE_RENEWABLE, 600);
        assertTrue(token.isCurrent());
        assertTrue(token.getTimeToExpiration() <= 600);
        token.refresh(TYPE_MULTIPLE_USE_NON_RENEWABLE, 3600);
        assertTrue(token.getTimeToExpiration() > 600);

        ProfileTokenCredential copy = new ProfileTokenCredential(system, token.getToken(), TYPE_MULTIPLE_USE_RENEWABLE, 60);
        assertThrows(RefreshFailedException.class, copy::refresh);
        assertTrue(copy.isCurrent());
        token.destroy();
        assertNull(token.getToken());
        assertFalse(copy.isCurrent());
    }

    @Test
    @Basis.Suite
    void doubleByteFieldsStoreSingleByteText(Job job) throws Exception {
        job.physical("F", "R REC; ONLY 6J; EITHER 6E", "");
        job.logical("L", "R SOME : PFILE(F); ONLY");
        SequentialFile file = job.sequential("F", READ_WRITE, 1);
        file.write(record(file, "ABC|A日"));
        file.close();
        job.holds("F", "ABC|A日");
        job.holds("L", "ABC");
    }

    @Test
    @Basis.Observed
    void outfilesHaveTheFormatsOfTheirModels(Job job) throws Exception {
        job.physical("F", "R REC; NAME /R : REFFLD(WHFLDE QSYS/QADSPFFD)", "a, b");
        assertEquals(List.of("NAME|10"), job.display("DSPFFD F", "WHFLDE", "WHFLDB"));
        job.cl("CRTDUPOBJ QAFDMBR QSYS *FILE QTEMP SHOWN");
        assertEquals(List.of("F|2|D"), job.display("DSPFD F TYPE(*MBR)", "MBNAME", "MBNRCD", "MBDTAT"));
    }
}
