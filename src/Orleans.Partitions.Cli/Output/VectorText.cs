using Orleans.Partitions.Core.Text;

namespace Orleans.Partitions.Cli.Output;

/// <summary>What a user should know about deletion vectors.</summary>
internal static class VectorText
{
    private const string On =
        "The table now needs a Delta reader that knows deletion vectors, such as Delta for Spark 2.3 or later, DuckDB "
        + "or ClickHouse. Older readers refuse it, as do delta-rs's PyArrow datasets. "
        + "Its files are right as plain Parquet only while it is settled.";

    private const string Off =
        "Changes now rewrite files, and settle removes the vectors that remain. "
        + "The table's protocol keeps the feature, so readers must still know it.";

    public static string OfListedFiles(long deletedRows) =>
        $"These files still hold {Units.Count(deletedRows, "deleted row")}, which an engine that is given only their "
        + "paths would return. Use a Delta reader, or settle the table first.";

    /// <summary>Null unless the setting is known to have changed.</summary>
    public static string? OfSwitch(bool? wasOn, bool isOn) =>
        (wasOn, isOn) switch
        {
            (false, true) => On,
            (true, false) => Off,
            _ => null,
        };
}
