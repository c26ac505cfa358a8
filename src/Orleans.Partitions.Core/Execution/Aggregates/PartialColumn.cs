using System.Numerics;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Schemas;

namespace Orleans.Partitions.Core.Execution.Aggregates;

/// <summary>A value that is folded within each partition and can then be merged across them. A mean is two: a sum and a count.</summary>
/// <param name="Fold">What is computed.</param>
/// <param name="Input">The position of the column, or -1 to count rows.</param>
internal readonly record struct PartialColumn(Fold Fold, int Input)
{
    public IArrowType ResultType(IArrowType? input) =>
        Fold switch
        {
            Fold.Count => Int64Type.Default,
            Fold.Sum when input is FloatingPointType => DoubleType.Default,
            Fold.Sum => new Decimal128Type(DeltaTypes.MaxDecimalPrecision, (input as Decimal128Type)?.Scale ?? 0),
            _ => input!,
        };

    /// <summary>Folds rows, or when <paramref name="merging"/> the results of doing so.</summary>
    public Accumulator CreateAccumulator(IArrowType? input, bool merging)
    {
        var result = ResultType(input);
        return (merging ? result : input) switch
        {
            _ when Fold == Fold.Count => merging ? new Folder<long, long, Sum<long, long>>(result) : new Counter(),
            Int8Type => Numbers<sbyte, Int128>(result),
            Int16Type => Numbers<short, Int128>(result),
            Int32Type or Date32Type => Numbers<int, Int128>(result),
            Int64Type or TimestampType => Numbers<long, Int128>(result),
            Decimal128Type => Numbers<Int128, Int128>(result),
            FloatType => Numbers<float, double>(result),
            DoubleType => Numbers<double, double>(result),
            _ => new EncodedExtreme(result, greatest: Fold == Fold.Max),
        };
    }

    private Accumulator Numbers<T, TSum>(IArrowType result)
        where T : unmanaged, INumber<T>
        where TSum : unmanaged, INumber<TSum> =>
        Fold switch
        {
            Fold.Sum => new Folder<T, TSum, Sum<T, TSum>>(result),
            Fold.Min => new Folder<T, T, Least<T>>(result),
            _ => new Folder<T, T, Greatest<T>>(result),
        };
}
