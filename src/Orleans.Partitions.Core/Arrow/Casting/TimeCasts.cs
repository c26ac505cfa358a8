using System.Globalization;
using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Kernels;

namespace Orleans.Partitions.Core.Arrow.Casting;

/// <summary>Converts dates and times between units. A time that gains or loses its zone is taken as UTC.</summary>
internal static class TimeCasts
{
    public const string NanosecondsLost =
        "a time has nanoseconds, and a table holds microseconds. Pass --truncate-nanos to drop them.";

    private const string TimeOfDayLost =
        "the value has a time of day, which a date would lose. Declare a timestamp with --schema.";
    private const string NotWithinADay =
        "the value is not within a day. Declare it as long with --schema to keep it as microseconds.";

    // Units are measured in nanoseconds.
    private const long Day = 86_400_000_000_000;
    private const long Microsecond = 1_000;

    /// <summary>Converts dates or timestamps to a date or a timestamp type.</summary>
    public static ArrayData Instants(ArrayData data, IArrowType to, CastContext context)
    {
        if (to is TimestampType)
        {
            return Microseconds(data, to, context);
        }

        var days = Rescale(data, Day, context, TimeOfDayLost);
        return NumberCasts.Numbers(days, Int32Type.Default, context).As(to);
    }

    public static ArrayData Microseconds(ArrayData data, IArrowType to, CastContext context) =>
        Rescale(data, Microsecond, context, context.TruncateNanoseconds ? null : NanosecondsLost).As(to);

    /// <summary>Times of day as ISO text, which keeps every digit and their order.</summary>
    public static ArrayData TimesOfDay(ArrayData data, CastContext context)
    {
        var nanoseconds = Rescale(data, 1, context, inexact: null);
        return TextCasts.Strings(data, row =>
        {
            var (seconds, fraction) = Math.DivRem(nanoseconds.Fixed<long>()[row], 1_000_000_000);
            if (seconds is < 0 or > 86_400 || fraction < 0)
            {
                context.Fault(row, NotWithinADay);
            }

            var text = string.Create(
                CultureInfo.InvariantCulture,
                $"{seconds / 3600:00}:{seconds / 60 % 60:00}:{seconds % 60:00}.{fraction:000000000}"
            );
            return text.TrimEnd('0').TrimEnd('.');
        });
    }

    /// <summary>Converts the values to longs that count another unit.</summary>
    /// <param name="data">Dates, times or durations.</param>
    /// <param name="unit">The new unit, in nanoseconds.</param>
    /// <param name="context">Where faults are reported.</param>
    /// <param name="inexact">The fault for a value that leaves a remainder, or null to round such values down.</param>
    private static ArrayData Rescale(ArrayData data, long unit, CastContext context, string? inexact)
    {
        var from = UnitOf(data.DataType);
        var counts =
            data.DataType.ByteWidth() == sizeof(long)
                ? data.As(Int64Type.Default)
                : NumberCasts.Numbers(data.As(Int32Type.Default), Int64Type.Default, context);
        if (from == unit)
        {
            return counts;
        }

        var factor = Math.Max(from, unit) / Math.Min(from, unit);
        var limit = long.MaxValue / factor;
        return from > unit
            ? counts.Each<long, long>(Int64Type.Default, context, Multiply, OutOfRange)
            : counts.Each<long, long>(Int64Type.Default, context, Divide, _ => inexact!);

        long? Multiply(long count) => count >= -limit && count <= limit ? count * factor : null;

        long? Divide(long count) =>
            Math.DivRem(count, factor) switch
            {
                (var whole, 0) => whole,
                _ when inexact is not null => null,
                var (whole, rest) => rest < 0 ? whole - 1 : whole,
            };
    }

    private static string OutOfRange(long count) =>
        "the time is more than 292,000 years from 1970, which a table cannot hold. Correct it.";

    private static long UnitOf(IArrowType type) =>
        type switch
        {
            Date32Type => Day,
            Date64Type => 1_000_000,
            TimeBasedType { Unit: TimeUnit.Second } => 1_000_000_000,
            TimeBasedType { Unit: TimeUnit.Millisecond } => 1_000_000,
            TimeBasedType { Unit: TimeUnit.Microsecond } => Microsecond,
            _ => 1,
        };
}
