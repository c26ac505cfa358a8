using System.Globalization;
using System.Runtime.CompilerServices;
using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Kernels;
using Orleans.Partitions.Core.Arrow.Schemas;
using static Orleans.Partitions.Core.Partitioning.Time.Gregorian;

namespace Orleans.Partitions.Core.Partitioning.Time;

/// <summary>Divides the values of a date or timestamp column into hours, days, months or years.</summary>
/// <remarks>
/// A bucket is all the instants at which the zone's clocks show one hour, day, month or year. So a day of 25 hours is
/// one bucket, and so is an hour that the clocks show twice. It is named by the clocks' <i>reading</i> at its start, in
/// seconds since 1970. Dates and timestamps without a zone are readings already, and no zone applies to them.
/// </remarks>
internal sealed class TimeBuckets
{
    /// <summary>The bucket of null, which comes before all others.</summary>
    public const long Null = long.MinValue;

    private const long Hour = TimeSpan.SecondsPerHour;
    private const long Day = TimeSpan.SecondsPerDay;
    private const long Microseconds = TimeSpan.MicrosecondsPerSecond;

    private readonly IArrowType _type;

    /// <exception cref="InvalidOptionException">The column holds neither dates nor timestamps.</exception>
    public TimeBuckets(BucketUnit unit, Field column, ZoneRules zone)
    {
        _type = column.DataType is Date32Type or TimestampType
            ? column.DataType
            : throw new InvalidOptionException(
                $"Column '{column.Name}' is of type {column.DataType.DeltaName()}, and time buckets need a date or a "
                    + "timestamp. Choose another column, or load this one as a timestamp with --schema."
            );

        // All of a date lies in its first hour.
        Unit = unit == BucketUnit.Hour && _type is Date32Type ? BucketUnit.Day : unit;
        Zone = HoldsInstants(_type) ? zone : ZoneRules.Utc;
    }

    public BucketUnit Unit { get; }

    public ZoneRules Zone { get; }

    /// <summary>The type of <see cref="Starts"/>: a time without a zone for hours, and otherwise a date.</summary>
    public IArrowType StartType => Unit == BucketUnit.Hour ? DeltaTypes.TimestampNtz : Date32Type.Default;

    /// <summary>Whether a zone makes a difference to values of this type.</summary>
    public static bool HoldsInstants(IArrowType type) => type is TimestampType { IsTimeZoneAware: true };

    /// <summary>Writes the bucket of each row.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Assign(ArrayData column, Span<long> buckets)
    {
        buckets = buckets[..column.Length];
        ReadSeconds(column, buckets);
        foreach (ref var value in buckets)
        {
            value = BucketAt(value);
        }

        var valid = column.Validity();
        for (var row = 0; !valid.All && row < buckets.Length; row++)
        {
            buckets[row] = valid[row] ? buckets[row] : Null;
        }
    }

    /// <summary>The bucket of the value that is this many seconds after 1970.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public long BucketAt(long seconds) => Truncate(seconds + Zone.OffsetAt(seconds));

    /// <summary>
    /// The one bucket of these that holds all of another's bucket over the same column. Null if there may be several.
    /// </summary>
    public long? Enclosing(TimeBuckets inner, long bucket)
    {
        if (bucket == Null)
        {
            return Null;
        }

        if (Zone.Fingerprint == inner.Zone.Fingerprint)
        {
            return inner.Unit <= Unit ? Truncate(bucket) : null;
        }

        // While the offset stays the same, buckets only rise, so the two ends speak for all that is between them.
        var (first, end) = inner.SecondsOf(bucket);
        return Zone.NextChange(first) >= end && BucketAt(first) == BucketAt(end - 1) ? BucketAt(first) : null;
    }

    /// <summary>The least and the greatest value that a bucket can hold, each as an array of one.</summary>
    public (IArrowArray? Low, IArrowArray? High) BoundsOf(long bucket)
    {
        if (bucket == Null)
        {
            return (null, null);
        }

        var (first, end) = SecondsOf(bucket);
        return (ArrayOf(_type, [first], before: 0), ArrayOf(_type, [end], before: 1));
    }

    /// <summary>
    /// Whether a later bucket may hold a value below one of this bucket's. That happens where clocks are put back
    /// across the bucket's end, as Newfoundland's once were from 00:01 to 23:01.
    /// </summary>
    public bool InterleavesWithNext(long bucket)
    {
        if (bucket == Null)
        {
            return false;
        }

        var (first, last) = Zone.Crossings(Next(bucket));
        return first < last;
    }

    /// <summary>The start of each bucket, as a column of <see cref="StartType"/>.</summary>
    public IArrowArray Starts(ReadOnlySpan<long> buckets) => ArrayOf(StartType, buckets, before: 0);

    /// <summary>A bucket as <c>2024</c>, <c>2024-10</c>, <c>2024-10-27</c> or <c>2024-10-27T02</c>.</summary>
    public string Label(long bucket)
    {
        var date = Gregorian.Format(FloorDivide(bucket, Day));
        return Unit switch
        {
            BucketUnit.Year => date[..^"-01-01".Length],
            BucketUnit.Month => date[..^"-01".Length],
            BucketUnit.Day => date,
            _ => string.Create(CultureInfo.InvariantCulture, $"{date}T{Remainder(bucket, Day) / Hour:00}"),
        };
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void ReadSeconds(ArrayData column, Span<long> seconds)
    {
        if (column.DataType is Date32Type)
        {
            var days = column.Fixed<int>();
            for (var row = 0; row < days.Length; row++)
            {
                seconds[row] = days[row] * Day;
            }

            return;
        }

        var times = column.Fixed<long>();
        for (var row = 0; row < times.Length; row++)
        {
            seconds[row] = FloorDivide(times[row], Microseconds);
        }
    }

    /// <summary>
    /// The values that lie <paramref name="before"/> steps of the type before these seconds. The first and the last
    /// bucket reach beyond what the type holds, and are cut off there.
    /// </summary>
    private static IArrowArray ArrayOf(IArrowType type, ReadOnlySpan<long> seconds, int before)
    {
        var values = Buffers.Allocate((long)seconds.Length * type.ByteWidth());
        var valid = Buffers.Bitmap(seconds.Length);
        var isDate = type is Date32Type;
        var days = values.As<int>();
        var times = values.As<long>();
        for (var row = 0; row < seconds.Length; row++)
        {
            BitUtility.SetBit(valid, row, seconds[row] != Null);
            if (isDate)
            {
                days[row] = int.CreateSaturating((seconds[row] / Day) - before);
            }
            else
            {
                times[row] = long.CreateSaturating(((Int128)seconds[row] * Microseconds) - before);
            }
        }

        var header = new ArrayHeader(type, seconds.Length, seconds.Count(Null), new ArrowBuffer(valid));
        return ArrowArrayFactory.BuildArray(header.WithValues(new ArrowBuffer(values)));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private long Truncate(long reading) =>
        Unit switch
        {
            BucketUnit.Year => FirstOfYear(FloorDivide(reading, Day)) * Day,
            BucketUnit.Month => FirstOfMonth(FloorDivide(reading, Day)) * Day,
            BucketUnit.Day => FloorDivide(reading, Day) * Day,
            _ => FloorDivide(reading, Hour) * Hour,
        };

    private long Next(long bucket)
    {
        var longest = Unit switch
        {
            BucketUnit.Year => 366 * Day,
            BucketUnit.Month => 31 * Day,
            BucketUnit.Day => Day,
            _ => Hour,
        };
        return Truncate(bucket + longest);
    }

    /// <summary>The seconds that a bucket's values lie in: from the first, and before the end.</summary>
    private (long First, long End) SecondsOf(long bucket) =>
        (Zone.Crossings(bucket).First, Zone.Crossings(Next(bucket)).Last);
}
