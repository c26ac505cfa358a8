using Apache.Arrow;
using Orleans.Partitions.Core.Arrow.Schemas;
using Orleans.Partitions.Core.Rows.Sources;

namespace Orleans.Partitions.Formats.Tests;

internal static class Fixtures
{
    /// <summary>Has DuckDB write a query's rows to a file or a folder tree.</summary>
    public static string Copy(this TempFolder folder, string name, string query, string options = "FORMAT parquet")
    {
        Directory.CreateDirectory(Path.GetDirectoryName(folder[name]));
        Duck.Execute($"COPY ({query}) TO {Duck.Quote(folder[name])} ({options})");
        return folder[name];
    }

    /// <summary>The rows as a Parquet file, for DuckDB to select from.</summary>
    public static async Task<string> ForDuckAsync(this TempFolder folder, RowSource rows)
    {
        var path = folder[$"_{Guid.NewGuid():N}.parquet"];
        await OutputFiles.WriteAsync(rows, path);
        return Duck.Files(path);
    }

    public static string Describe(this Schema schema) =>
        string.Join(", ", schema.FieldsList.Select(field => $"{field.Name}:{field.DataType.DeltaName()}"));

    public static async Task<long> DrainAsync(this RowSource rows, ScanOptions scan = null)
    {
        var count = 0L;
        await foreach (var batch in rows.ScanAsync(scan ?? ScanOptions.All, default))
        {
            using (batch)
            {
                count += batch.Length;
            }
        }

        return count;
    }

    /// <summary>The message with which opening or reading is refused.</summary>
    public static async Task<string> RefusalAsync(Func<RowSource> open) =>
        (await Assert.ThrowsAsync<InvalidInputException>(() => open().DrainAsync())).Message;
}
