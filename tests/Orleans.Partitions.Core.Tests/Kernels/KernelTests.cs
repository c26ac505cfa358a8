using System.Text.Json;
using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Kernels;
using Orleans.Partitions.Core.Arrow.Schemas;

namespace Orleans.Partitions.Core.Tests.Kernels;

public class KernelTests
{
    private const int Rows = 70;

    [Fact]
    public void Take_OfASlice_GivesTheChosenRowsOfEveryType()
    {
        var random = new Random(1);
        var slice = Arrays.View(EveryType(), 3, 60);
        int[] chosen = [.. Enumerable.Range(0, 200).Select(_ => random.Next(-1, slice.Length))];

        using var taken = Take.Pooled(slice, chosen);

        var rows = Batches.Rows(slice);
        Assert.Equal(
            chosen.Select(row => row < 0 ? new object[slice.ColumnCount] : rows[row]).Select(Text),
            Batches.Rows(taken).Select(Text)
        );
        Assert.DoesNotContain(taken.Arrays, array => array is DictionaryArray);
    }

    [Fact]
    public void Concat_OfSlicesAndNulls_KeepsEveryRow()
    {
        var all = EveryType();
        var nulls = new RecordBatch(
            all.Schema,
            all.Schema.FieldsList.Select(field => Arrays.Nulls(field.DataType, 9)),
            9
        );
        RecordBatch[] parts = [Arrays.View(all, 5, 41), Arrays.View(all, 7, 0), nulls, all, Arrays.View(all, 69, 1)];

        using var joined = Concat.Pooled(all.Schema, parts);

        Assert.Equal(parts.SelectMany(Batches.Rows).Select(Text), Batches.Rows(joined).Select(Text));
        Assert.Equal(0, Concat.Batches(all.Schema, []).Length);
    }

    [Fact]
    public void RowSizes_WithOneHugeValue_GiveItABatchOfItsOwn()
    {
        var batch = Batches.Of(("text", new[] { "a", "b", new string('x', 3 << 20), "c" }));
        var sizes = new RowSizes(batch);

        Assert.Equal((3, 1), (sizes.Fitting([0, 1, 3, 2, 0]), sizes.Fitting([2, 2])));
        Assert.Equal([2, 1, 1], RowSizes.Split(batch, 1 << 20).Select(part => part.Length));
    }

    internal static string Text(object[] row) => JsonSerializer.Serialize(row);

    /// <summary>Values of which every seventh is null.</summary>
    private static T[] Sparse<T>(Func<int, T> value, int rows = Rows) =>
        [.. Enumerable.Range(0, rows).Select(row => row % 7 == 4 ? default : value(row))];

    /// <summary>A batch with a column of each layout that the kernels treat differently.</summary>
    internal static RecordBatch EveryType()
    {
        var valid = Batches.Column(Sparse<int?>(row => row)).Data;
        var offsets = new ArrowBuffer.Builder<int>()
            .AppendRange(Enumerable.Range(0, Rows + 1).Select(row => row * 3 / 2))
            .Build();
        var words = Batches.Column(Sparse(row => $"word {row}", 2 * Rows));
        var list = new ListArray(
            DeltaTypes.List(StringType.Default),
            Rows,
            offsets,
            words,
            valid.Buffers[0],
            valid.NullCount
        );
        var mapType = DeltaTypes.Map(Int32Type.Default, StringType.Default);
        var pairs = new StructArray(
            mapType.KeyValueType,
            2 * Rows,
            [Batches.Column(Arrays.Sequence(2 * Rows)), words],
            ArrowBuffer.Empty,
            0
        );
        var recordType = new StructType([
            DeltaTypes.Field("n", Int64Type.Default),
            DeltaTypes.Field("words", list.Data.DataType),
        ]);
        return Batches.Of(
            ("boolean", Sparse<bool?>(row => row % 3 == 0)),
            ("byte", Sparse<sbyte?>(row => (sbyte)-row)),
            ("short", Sparse<short?>(row => (short)row)),
            ("integer", Arrays.Sequence(Rows)),
            ("double", Sparse<double?>(row => row / 4.0)),
            ("decimal", Sparse<decimal?>(row => row / -8m)),
            ("string", Sparse(row => new string('é', row % 20))),
            ("binary", Sparse(row => new[] { (byte)row })),
            (
                "dictionary",
                new DictionaryArray(
                    new DictionaryType(Int32Type.Default, StringType.Default, false),
                    Batches.Column(Sparse<int?>(row => row % 2)),
                    Batches.Column(new[] { "even", "odd" })
                )
            ),
            ("list", list),
            ("map", new MapArray(mapType, Rows, offsets, pairs, valid.Buffers[0], valid.NullCount)),
            (
                "struct",
                new StructArray(
                    recordType,
                    Rows,
                    [Batches.Column(Sparse<long?>(row => row)), list],
                    valid.Buffers[0],
                    valid.NullCount
                )
            )
        );
    }
}
