using System.Globalization;
using System.Runtime.InteropServices;
using Apache.Arrow;
using Apache.Arrow.Types;

namespace Orleans.Partitions.Formats.Parquet;

/// <summary>
/// What a footer's keys say about the calendar of a file's dates and times.
/// </summary>
/// <remarks>
/// Parquet counts days in the Gregorian calendar, even before 1582. Spark 2 used the Julian calendar for those days,
/// and later versions can be told to do the same. Spark knows such files by their footer keys, and converts
/// ("rebases") their values as it reads them. This class does the same, so that both read the same dates.
/// </remarks>
/// <param name="RebasesDates">Whether dates and 64-bit times are in the legacy calendar.</param>
/// <param name="RebasesInt96">Whether INT96 times are in the legacy calendar.</param>
/// <param name="TimeZone">The writer's time zone, which Spark has recorded since version 3.2.</param>
internal sealed record SparkCalendar(bool RebasesDates, bool RebasesInt96, string? TimeZone)
{
    public const string VersionKey = "org.apache.spark.version";

    /// <summary>
    /// The version that every file written here states. Spark 3 refuses old dates in a file that states none, since it
    /// cannot tell their calendar. This is the first version that means the Gregorian one.
    /// </summary>
    public const string WrittenVersion = "3.0.0";

    private const string LegacyDateTimeKey = "org.apache.spark.legacyDateTime";
    private const string LegacyInt96Key = "org.apache.spark.legacyINT96";
    private const string TimeZoneKey = "org.apache.spark.timeZone";

    private readonly JulianTimes _times = new(TimeZone);

    public static SparkCalendar Of(IReadOnlyDictionary<string, string> footerKeys)
    {
        var version = ParseVersion(footerKeys.GetValueOrDefault(VersionKey));
        return new SparkCalendar(
            RebasesDates: footerKeys.ContainsKey(LegacyDateTimeKey) || IsBefore(version, new Version(3, 0)),
            RebasesInt96: footerKeys.ContainsKey(LegacyInt96Key) || IsBefore(version, new Version(3, 1)),
            footerKeys.GetValueOrDefault(TimeZoneKey)
        );
    }

    /// <summary>
    /// Converts the dates and times of a column that has just been decoded, in place and at any depth.
    /// </summary>
    /// <param name="column">The column, whose memory nothing else shares.</param>
    /// <param name="leaves">How each of its primitive columns is stored.</param>
    public void Rebase(ArrayData column, ParquetLeaf[] leaves)
    {
        if (!RebasesDates && !(RebasesInt96 && leaves.Any(leaf => leaf.IsInt96)))
        {
            return;
        }

        foreach (var (data, leaf) in LeafArrays(column).Zip(leaves))
        {
            if (leaf.IsInt96 ? RebasesInt96 : RebasesDates)
            {
                RebaseLeaf(data, leaf.IsInt96);
            }
        }
    }

    private static bool IsBefore(Version? version, Version first) => version is not null && version < first;

    /// <summary>The major and minor version in text such as <c>2.4.8-amzn-0</c>.</summary>
    private static Version? ParseVersion(string? text) =>
        text?.Split('.', '-') is [var first, var second, ..]
        && int.TryParse(first, NumberStyles.None, CultureInfo.InvariantCulture, out var major)
        && int.TryParse(second, NumberStyles.None, CultureInfo.InvariantCulture, out var minor)
            ? new Version(major, minor)
            : null;

    private static IEnumerable<ArrayData> LeafArrays(ArrayData data) =>
        data.DataType is NestedType ? data.Children.SelectMany(LeafArrays) : [data];

    private static Span<T> Writable<T>(ArrayData data)
        where T : unmanaged =>
        data.Length == 0
            ? []
            : MemoryMarshal
                .Cast<byte, T>(MemoryMarshal.AsMemory(data.Buffers[1].Memory).Span)
                .Slice(data.Offset, data.Length);

    private void RebaseLeaf(ArrayData data, bool isInt96)
    {
        switch (data.DataType)
        {
            case Date32Type:
                foreach (ref var day in Writable<int>(data))
                {
                    day = (int)JulianTimes.RebaseDay(day);
                }

                break;

            // A time without a zone is never in the legacy calendar: Spark 2 had no such type.
            case TimestampType { Unit: TimeUnit.Microsecond } type when isInt96 || type.IsTimeZoneAware:
                foreach (ref var time in Writable<long>(data))
                {
                    time = _times.Rebase(time);
                }

                break;
            case TimestampType { Unit: TimeUnit.Millisecond, IsTimeZoneAware: true }:
                foreach (ref var time in Writable<long>(data))
                {
                    // A value that overflows as microseconds is left for the cast to refuse.
                    if (time is < 0 and > long.MinValue / 1000)
                    {
                        time = _times.Rebase(time * 1000) / 1000;
                    }
                }

                break;
        }
    }
}
