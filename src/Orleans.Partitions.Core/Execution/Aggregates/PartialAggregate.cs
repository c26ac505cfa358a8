using System.Numerics;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Schemas;

namespace Orleans.Partitions.Core.Execution.Aggregates;

/// <summary>A value that each task computes over its own rows, and that can then be merged across tasks.</summary>
/// <param name="Function">What is computed.</param>
/// <param name="Column">The position of the column, or -1 to count rows.</param>
internal readonly record struct PartialAggregate(AggregateFunction Function, int Column)
{
    public IArrowType ResultType(IArrowType? input) =>
        Function switch
        {
            AggregateFunction.Count => Int64Type.Default,
            AggregateFunction.Sum when input is FloatingPointType => DoubleType.Default,
            AggregateFunction.Sum => new Decimal128Type(
                DeltaTypes.MaxDecimalPrecision,
                (input as Decimal128Type)?.Scale ?? 0
            ),
            _ => input!,
        };

    /// <summary>An accumulator of rows, or of partial results when <paramref name="merging"/>.</summary>
    public Accumulator CreateAccumulator(IArrowType? input, bool merging)
    {
        var result = ResultType(input);
        if (Function == AggregateFunction.Count)
        {
            // Counts are merged by adding them up.
            return merging ? new FoldAccumulator<long, long, SumFold<long, long>>(result) : new CountAccumulator();
        }

        return (merging ? result : input) switch
        {
            Int8Type => ForNumbers<sbyte, Int128>(result),
            Int16Type => ForNumbers<short, Int128>(result),
            Int32Type or Date32Type => ForNumbers<int, Int128>(result),
            Int64Type or TimestampType => ForNumbers<long, Int128>(result),
            Decimal128Type => ForNumbers<Int128, Int128>(result),
            FloatType => ForNumbers<float, double>(result),
            DoubleType => ForNumbers<double, double>(result),
            _ => new EncodedMinMaxAccumulator(result, greatest: Function == AggregateFunction.Max),
        };
    }

    private Accumulator ForNumbers<T, TSum>(IArrowType result)
        where T : unmanaged, INumber<T>
        where TSum : unmanaged, INumber<TSum> =>
        Function switch
        {
            AggregateFunction.Sum => new FoldAccumulator<T, TSum, SumFold<T, TSum>>(result),
            AggregateFunction.Min => new FoldAccumulator<T, T, MinFold<T>>(result),
            _ => new FoldAccumulator<T, T, MaxFold<T>>(result),
        };
}
