namespace Orleans.Partitions.Server.Tests;

/// <summary>Rows with a unique id, and the check that a table holds exactly a run of them.</summary>
public static class Ids
{
    public static RowSource Rows(long first, int count)
    {
        long[] ids = [.. Enumerable.Range(0, count).Select(offset => first + offset)];
        return RowSource.From(Batches.Of(("id", ids), ("name", ids.Select(id => $"n{id % 37}").ToArray())));
    }

    public static async Task AssertHoldsAsync(this TestStore store, IPartitionTable table, long count) =>
        AssertAre(count, await store.SqlAsync(table));

    public static void AssertAre(long count, string files) =>
        Duck.AssertSameRows(
            $"SELECT range AS id, 'n' || (range % 37) AS name FROM range({count})",
            $"SELECT id, name FROM {files}"
        );
}
