namespace Orleans.Partitions.Benchmarks.Queries;

internal static class Reading
{
    public static async Task<long> CountByReadingAsync(this RowSource source)
    {
        var rows = 0L;
        await foreach (var batch in source.ReadAsync())
        {
            rows += batch.Length;
            batch.Dispose();
        }

        return rows;
    }
}
