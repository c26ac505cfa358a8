using System.Text.Json;
using Orleans.Partitions.Formats.Text.Blocks;
using Orleans.Partitions.Formats.Text.Inference;
using Orleans.Partitions.Formats.Text.Scalars;

namespace Orleans.Partitions.Formats.Text.Json;

/// <summary>Finds the shape of a block's records.</summary>
internal sealed class JsonSurvey(Block block, bool shortYears) : JsonRecords(block)
{
    private readonly JsonTokens _tokens = new();

    public Shape Row { get; } = new();

    protected override void Take(ref Utf8JsonReader reader, ReadOnlySpan<byte> json)
    {
        while (JsonTokens.MoveNext(ref reader))
        {
            var column = Row.AddColumn(_tokens.Name(_tokens.Text(ref reader, json)));
            reader.Read();
            Observe(column, ref reader, json);
        }
    }

    private void Observe(Shape shape, ref Utf8JsonReader reader, ReadOnlySpan<byte> json)
    {
        shape.Occurrences++;
        switch (reader.TokenType)
        {
            case JsonTokenType.StartObject:
                shape.Add(new Clue(Traits.Object));
                while (JsonTokens.MoveNext(ref reader))
                {
                    var field = shape.AddField(_tokens.Name(_tokens.Text(ref reader, json)));
                    reader.Read();
                    Observe(field, ref reader, json);
                }

                break;
            case JsonTokenType.StartArray:
                shape.Add(new Clue(Traits.Array));
                while (JsonTokens.MoveNext(ref reader))
                {
                    Observe(shape.AddElement(), ref reader, json);
                }

                break;
            case not JsonTokenType.Null when !shape.IsPlainlyText:
                var text = _tokens.Text(ref reader, json);
                Block.Observe(
                    shape,
                    reader.TokenType == JsonTokenType.String ? OfString(text) : Clue.Of(text, '.'),
                    text,
                    Start
                );
                break;
        }
    }

    // JSON has its own numbers and truth values, so a string stands for something else only where JSON has no spelling.
    private Clue OfString(ReadOnlySpan<byte> text) =>
        JsonTokens.IsNotFinite(text) ? new(Traits.NotFinite)
        : TimeText.TryParse(text, shortYears, out var time) ? new(time.Traits)
        : Clue.OfText(text);
}
