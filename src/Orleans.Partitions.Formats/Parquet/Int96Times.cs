using Orleans.Partitions.Core.Arrow.Casting;
using ParquetSharp;

namespace Orleans.Partitions.Formats.Parquet;

/// <summary>
/// Checks INT96 times before they are decoded. Each is a Julian day number and the nanoseconds within that day. The
/// library turns it into microseconds without a check, so it would overflow or drop nanoseconds silently.
/// </summary>
internal static class Int96Times
{
    private const int Step = 4096;
    private const ulong NanosecondsPerDay = 86_400_000_000_000;
    private const uint JulianDayOf1970 = 2_440_588;
    private const uint LastJulianDay = JulianDayOf1970 + (uint)(long.MaxValue / TimeSpan.MicrosecondsPerDay) - 1;

    /// <summary>Why a time in this column chunk would be read wrongly, or null if none would.</summary>
    public static string? FindProblem(ParquetFileReader file, int rowGroup, int leaf, bool truncateNanoseconds)
    {
        using var group = file.RowGroup(rowGroup);
        using var column = (ColumnReader<Int96>)group.Column(leaf);
        var definitions = new short[Step];
        var repetitions = new short[Step];
        var values = new Int96[Step];
        while (column.HasNext && column.ReadBatch(Step, definitions, repetitions, values, out var count) > 0)
        {
            foreach (var time in values.AsSpan(0, (int)count))
            {
                var nanoseconds = (ulong)(uint)time.B << 32 | (uint)time.A;
                if (nanoseconds > NanosecondsPerDay || (uint)time.C > LastJulianDay)
                {
                    return "an INT96 time is out of range, and readers disagree on what it means. "
                        + "Write the file again with 64-bit times "
                        + "(in Spark, set spark.sql.parquet.outputTimestampType to TIMESTAMP_MICROS).";
                }

                if (!truncateNanoseconds && nanoseconds % 1000 != 0)
                {
                    return TimeCasts.NanosecondsLost;
                }
            }
        }

        return null;
    }
}
