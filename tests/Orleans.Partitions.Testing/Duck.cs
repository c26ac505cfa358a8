using System.Globalization;
using System.Numerics;
using DuckDB.NET.Data;
using Xunit;

namespace Orleans.Partitions.Testing;

/// <summary>
/// DuckDB, the independent Parquet reader and query oracle. Each call has a session of its own on one shared database.
/// </summary>
public static class Duck
{
    private static readonly Lazy<DuckDBConnection> Database = new(Open);

    /// <summary>Text as a SQL literal.</summary>
    public static string Quote(string text) => $"'{text.Replace("'", "''", StringComparison.Ordinal)}'";

    /// <summary>
    /// What to put after FROM to read these Parquet files in order. Columns that a file lacks are null.
    /// </summary>
    public static string Files(params IEnumerable<string> paths) =>
        $"read_parquet([{string.Join(", ", paths.Select(Quote))}], union_by_name = true, hive_partitioning = false)";

    public static void Execute(string sql) => Query(sql);

    /// <summary>The rows of the result, with null for SQL's NULL.</summary>
    public static object?[][] Query(string sql)
    {
        using var connection = Connect();
        using var command = connection.CreateCommand();
        command.CommandText = sql;
        using var reader = command.ExecuteReader();
        var rows = new List<object[]>();
        while (reader.Read())
        {
            rows.Add([
                .. Enumerable
                    .Range(0, reader.FieldCount)
                    .Select(column => reader.IsDBNull(column) ? null : Detach(reader.GetValue(column))),
            ]);
        }

        return [.. rows];
    }

    /// <summary>The first value of the only row.</summary>
    public static T Scalar<T>(string sql) =>
        Assert.Single(Query(sql))[0] switch
        {
            T value => value,
            null => default,
            BigInteger wide => (T)Convert.ChangeType((decimal)wide, typeof(T), CultureInfo.InvariantCulture),
            var other => (T)Convert.ChangeType(other, typeof(T), CultureInfo.InvariantCulture),
        };

    /// <summary>
    /// Asserts that two queries give the same rows, as often each, in any order. Either may be just what follows FROM.
    /// </summary>
    public static void AssertSameRows(string expected, string actual)
    {
        var differences = Query(
            $"""
            WITH expected_rows AS MATERIALIZED ({AsQuery(expected)}), actual_rows AS MATERIALIZED ({AsQuery(actual)})
            (SELECT 'missing ' || difference::VARCHAR
             FROM (FROM expected_rows EXCEPT ALL FROM actual_rows) difference LIMIT 5)
            UNION ALL
            (SELECT 'unexpected ' || difference::VARCHAR
             FROM (FROM actual_rows EXCEPT ALL FROM expected_rows) difference LIMIT 5)
            """
        );
        Assert.True(
            differences.Length == 0,
            $"The rows differ:\n{string.Join('\n', differences.Select(row => row[0]))}"
        );
    }

    private static string AsQuery(string sql)
    {
        // The first word is empty if the text starts with a bracket.
        var firstWord = sql.TrimStart().Split([' ', '\n', '('], 2)[0].ToUpperInvariant();
        return firstWord is "SELECT" or "WITH" or "FROM" or "VALUES" or "" ? sql : $"FROM {sql}";
    }

    // DuckDB gives a blob as a view of memory that is freed with the reader, so its bytes are copied.
    private static object Detach(object value)
    {
        if (value is not Stream blob)
        {
            return value;
        }

        var bytes = new byte[blob.Length];
        blob.ReadExactly(bytes);
        return bytes;
    }

    private static DuckDBConnection Connect()
    {
        var connection = Database.Value.Duplicate();
        connection.Open();
        return connection;
    }

    private static DuckDBConnection Open()
    {
        var connection = new DuckDBConnection("DataSource=:memory:");
        connection.Open();
        using var command = connection.CreateCommand();
        var spill = Path.Combine(Path.GetTempPath(), $"partitions-duckdb-{Environment.ProcessId}");

        // Tests rewrite files in place and must not reach the network.
        command.CommandText = $"""
            SET GLOBAL autoinstall_known_extensions = false;
            SET GLOBAL enable_external_file_cache = false;
            SET GLOBAL temp_directory = {Quote(spill)};
            SET GLOBAL TimeZone = 'UTC';
            """;
        command.ExecuteNonQuery();
        return connection;
    }
}
