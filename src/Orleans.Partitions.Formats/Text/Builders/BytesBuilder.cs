using System.Buffers;
using System.Buffers.Text;
using System.Runtime.CompilerServices;
using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Memory;
using Orleans.Partitions.Formats.Text.Inference;
using Orleans.Partitions.Formats.Text.Scalars;

namespace Orleans.Partitions.Formats.Text.Builders;

/// <summary>Builds a column of strings, or of binary values spelt in Base64.</summary>
internal sealed class BytesBuilder : ColumnBuilder
{
    private readonly ArenaBuffer<int> _offsets;
    private readonly ArenaBuffer<byte> _bytes;

    // The column is a string only for lack of values, and this block has not yet shown that it holds text.
    private bool _awaitsText;

    public BytesBuilder(ColumnPlan plan, Arena arena, int capacity)
        : base(plan)
    {
        _offsets = new(arena, capacity + 1);
        _bytes = new(arena, 4 * capacity);
        _offsets.Reserve(1)[0] = 0;
        _awaitsText = plan.Origin == TypeOrigin.Untyped;
    }

    private int End => _offsets.Reserve(0)[Length];

    public override bool TryAppend(ReadOnlySpan<byte> text)
    {
        // The first value of a column that seemed empty may call for another type.
        if (_awaitsText && TypeHint.Of(text).Traits is not Traits.NullWord and var traits)
        {
            _awaitsText = !traits.Any(Traits.Text);
            if (_awaitsText)
            {
                return false;
            }
        }

        if (Plan.Type is StringType)
        {
            Append(text);
            return true;
        }

        var start = End;
        var decoded =
            Base64.DecodeFromUtf8(text, _bytes.Reserve(start + text.Length)[start..], out _, out var length)
            == OperationStatus.Done;
        if (decoded)
        {
            EndValue(start + length);
        }

        return decoded;
    }

    /// <summary>Appends the bytes as they are.</summary>
    public void Append(ReadOnlySpan<byte> text)
    {
        var start = End;
        text.CopyTo(_bytes.Reserve(start + text.Length)[start..]);
        EndValue(start + text.Length);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void AppendPlain(in FieldColumn fields)
    {
        if (_awaitsText || Plan.Type is not StringType)
        {
            return;
        }

        var column = fields;
        var row = Length;
        var end = End;
        var offsets = _offsets.Reserve(column.Rows + 1);
        var bytes = _bytes.Reserve(end);
        while (row < column.Rows && column.TryVerbatim(row, out var field))
        {
            if (end + field.Length > bytes.Length)
            {
                bytes = _bytes.Reserve(end + field.Length);
            }

            field.CopyTo(bytes[end..]);
            end += field.Length;
            offsets[++row] = end;
        }

        Length = row;
    }

    public override ArrayData Finish() => Finish([_offsets.First(Length + 1), _bytes.First(End)]);

    protected override void AppendBlank() => EndValue(End);

    private void EndValue(int end) => _offsets.Reserve(Length + 2)[++Length] = end;
}
