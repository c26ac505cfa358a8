using DuckDB.NET.Data;

namespace Orleans.Partitions.Benchmarks.Harness;

/// <summary>DuckDB with its default settings, as a whole process.</summary>
internal static class DuckProcess
{
    public const string Verb = "as-duckdb";

    public static Measurement Run(string sql) => Measurement.Of(Environment.ProcessPath, Verb, sql);

    public static int Execute(string sql)
    {
        using var connection = new DuckDBConnection("DataSource=:memory:");
        connection.Open();
        using var command = connection.CreateCommand();
        command.CommandText = sql;
        command.ExecuteNonQuery();
        return 0;
    }
}
