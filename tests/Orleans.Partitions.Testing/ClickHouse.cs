using System.Text.Json;
using Xunit;

namespace Orleans.Partitions.Testing;

/// <summary>
/// ClickHouse's Delta reader, which is built on delta-kernel-rs. In a query, <c>{table}</c> stands for the table, and
/// <c>SETTINGS delta_lake_snapshot_version = N</c> picks a version. Select real columns: a bare count opens no file.
/// </summary>
public static class ClickHouse
{
    private const string Script = """
        const chdb = require(process.argv[1]);
        for (const sql of JSON.parse(require('fs').readFileSync(0, 'utf8'))) {
          const lines = chdb.query(sql, 'JSONCompactStringsEachRow').split('\n').filter(line => line);
          console.log('[' + lines.join(',') + ']');
        }
        """;

    /// <summary>The rows of the result, as text, with null for NULL.</summary>
    public static string?[][] Query(string tableFolder, string sql) => QueryAll(tableFolder, [sql])[0];

    /// <summary>The results of several queries, for the price of one start of ClickHouse.</summary>
    public static IReadOnlyList<string?[][]> QueryAll(string tableFolder, IEnumerable<string> queries)
    {
        var table = Path.TrimEndingDirectorySeparator(Path.GetFullPath(tableFolder));

        // ClickHouse reads only under its working directory.
        using var node = new ChildProcess(
            "node",
            ["-e", Script, NodeTools.Path("chdb")],
            Path.GetDirectoryName(table),
            new Dictionary<string, string> { ["TZ"] = "UTC" }
        );
        node.Input.Write(
            JsonSerializer.Serialize(
                queries.Select(sql =>
                    sql.Replace("{table}", $"deltaLakeLocal({Quote(table)})", StringComparison.Ordinal)
                )
            )
        );
        Assert.True(node.WaitForExit() == 0, $"ClickHouse failed:\n{node.Errors}");
        return
        [
            .. node
                .Output.Split('\n', StringSplitOptions.RemoveEmptyEntries)
                .Select(result =>
                    JsonSerializer.Deserialize<string[][]>(result.Replace("\"ᴺᵁᴸᴸ\"", "null", StringComparison.Ordinal))
                ),
        ];
    }

    /// <summary>
    /// Has ClickHouse copy the table's rows to a new Parquet file, and returns what reads that in <see cref="Duck"/>.
    /// </summary>
    public static string CopyToParquet(string tableFolder, string file)
    {
        Query(
            tableFolder,
            $"INSERT INTO FUNCTION file({Quote(Path.GetFullPath(file))}, Parquet) SELECT * FROM {{table}}"
        );
        return Duck.Files(file);
    }

    private static string Quote(string text) => Duck.Quote(text.Replace("\\", "\\\\", StringComparison.Ordinal));
}
