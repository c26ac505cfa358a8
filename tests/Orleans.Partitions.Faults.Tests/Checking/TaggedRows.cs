using Apache.Arrow;

namespace Orleans.Partitions.Faults.Tests.Checking;

/// <summary>Rows whose id tells which append sent them, and whose other columns follow from the id.</summary>
internal static class TaggedRows
{
    public const long IdsPerTag = 100_000;

    public const string Header = "id,k,name,x,y";

    /// <summary>The same columns in SQL. <c>k</c> is skewed: a third of the rows share one value.</summary>
    public const string Sql =
        "id, CASE WHEN id % 3 = 0 THEN 7 ELSE id * 31 % 101 END AS k, 'n' || id % 5 AS name, "
        + "(id * 7 % 97)::DOUBLE AS x, (id * 13 % 89)::DOUBLE AS y";

    public static long TagOf(long id) => id / IdsPerTag;

    public static long[] Ids(long tag, int count) =>
        [.. Enumerable.Range(0, count).Select(offset => (tag * IdsPerTag) + offset)];

    public static object[] Row(long id) => [id, K(id), Name(id), X(id), Y(id)];

    public static RecordBatch Batch(long[] ids) =>
        Batches.Of(
            ("id", ids),
            ("k", ids.Select(K).ToArray()),
            ("name", ids.Select(Name).ToArray()),
            ("x", ids.Select(X).ToArray()),
            ("y", ids.Select(Y).ToArray())
        );

    private static long K(long id) => id % 3 == 0 ? 7 : id * 31 % 101;

    private static string Name(long id) => $"n{id % 5}";

    private static double X(long id) => id * 7 % 97;

    private static double Y(long id) => id * 13 % 89;
}
