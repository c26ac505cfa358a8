namespace Orleans.Partitions.Core.Maintenance;

/// <summary>A band as numbers of rows, given what a row weighs.</summary>
/// <param name="Band">The band.</param>
/// <param name="BytesPerRow">The mean size of a row, or 0 if the band has no side in bytes.</param>
/// <param name="LeavesRoom">
/// Aims well inside the band, because a file is never quite the size foreseen and one that misses is written again.
/// Spark's sizers give no file size at all, so theirs is taken as it is.
/// </param>
internal sealed record Capacity(SizeBand Band, double BytesPerRow, bool LeavesRoom = true)
{
    private const double Fill = 0.8;
    private const string MeasuredSizer = "measured";

    /// <summary>The most rows that a cell or piece is planned to hold.</summary>
    public long? MaxRows
    {
        get
        {
            if (Band.MaxBytes is not { } most || BytesPerRow <= 0)
            {
                return Band.MaxRows;
            }

            var target = LeavesRoom ? Math.Max(Fill * most, ((double)most + (Band.MinBytes ?? 0)) / 2) : most;
            return Math.Min(Math.Max(1, (long)(target / BytesPerRow)), Band.MaxRows ?? long.MaxValue);
        }
    }

    /// <summary>The fewest rows that a cell is planned to hold.</summary>
    public long MinRows =>
        Math.Max(
            Math.Max(1, Band.MinRows ?? 1),
            BytesPerRow <= 0 ? 1 : (long)Math.Ceiling((Band.MinBytes ?? 0) / (LeavesRoom ? Fill : 1) / BytesPerRow)
        );

    public static bool NeedsBytes(SizeBand band) => band.MinBytes is not null || band.MaxBytes is not null;

    /// <summary>The real size of files, as an estimate for planning.</summary>
    public static SizeEstimate Measured(long rows, long bytes) => new(MeasuredSizer, rows, bytes);

    public static Capacity Of(SizeBand band, long rows, long bytes) => new(band, rows == 0 ? 0 : (double)bytes / rows);

    public static Capacity Of(SizeBand band, SizeEstimate estimate) =>
        Of(band, estimate.Rows, estimate.Bytes) with
        {
            LeavesRoom = estimate.Sizer == MeasuredSizer,
        };

    public long BytesOf(long rows) => (long)(rows * BytesPerRow);

    /// <summary>The rows to a piece in a write of that many rows. A write that fits the maximum is cut only by rows.</summary>
    public long? PieceRows(long? rows) => rows is { } all && BytesOf(all) <= Band.MaxBytes ? Band.MaxRows : MaxRows;
}
