using System.Globalization;

namespace Orleans.Partitions.Faults.Tests.Model;

/// <summary>A row of the model's table.</summary>
/// <param name="Id">The key of upserts. Appends may repeat one, and it may be null.</param>
/// <param name="Shelf">One of a few values, by which rows are deleted and replaced.</param>
/// <param name="Stamp">No two rows of one table share it. It is also what says which of two rows is newer.</param>
internal sealed record ModelRow(long? Id, int Shelf, long Stamp)
{
    public static RowSource Source(IReadOnlyList<ModelRow> rows) =>
        RowSource.From(
            Batches.Of(
                ("id", rows.Select(row => row.Id).ToArray()),
                ("shelf", rows.Select(row => row.Shelf).ToArray()),
                ("stamp", rows.Select(row => row.Stamp).ToArray())
            )
        );

    /// <summary>Reads the values that our reader gives, or the texts that ClickHouse does.</summary>
    public static ModelRow Of(object[] values) =>
        new(values[0] is null ? null : Number(values[0]), (int)Number(values[1]), Number(values[2]));

    private static long Number(object value) => Convert.ToInt64(value, CultureInfo.InvariantCulture);
}
