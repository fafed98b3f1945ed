package harness;

/** What a case's expectation rests on. No case was run against an IBM i. */
public enum Basis {
    /** A third party recorded it on an IBM i, or JTOpen was seen to depend on it. */
    OBSERVED,
    /** IBM documents it. */
    DOCUMENTED,
    /** IBM's own DDM test suite expects it of a host. */
    SUITE,
    /** It follows from secondary sources or from the documented rules, or is midrange's own promise. */
    INFERRED,
}
