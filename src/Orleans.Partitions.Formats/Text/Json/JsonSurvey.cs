using System.Text.Json;
using Orleans.Partitions.Formats.Text.Blocks;
using Orleans.Partitions.Formats.Text.Inference;
using Orleans.Partitions.Formats.Text.Scalars;

namespace Orleans.Partitions.Formats.Text.Json;

/// <summary>Surveys the keys and the values of a block's records.</summary>
internal sealed class JsonSurvey(TextBlock block, bool shortYears) : JsonRecords(block)
{
    private readonly JsonTokens _tokens = new();

    public ColumnSurvey Row { get; } = new();

    protected override void Take(ref Utf8JsonReader reader, ReadOnlySpan<byte> json)
    {
        Row.Occurrences++;
        while (JsonTokens.MoveNext(ref reader))
        {
            var column = Row.AddColumn(_tokens.Name(_tokens.Text(ref reader, json)));
            reader.Read();
            Observe(column, ref reader, json);
        }
    }

    private void Observe(ColumnSurvey survey, ref Utf8JsonReader reader, ReadOnlySpan<byte> json)
    {
        survey.Occurrences++;
        switch (reader.TokenType)
        {
            case JsonTokenType.StartObject:
                survey.Add(new TypeHint(Traits.Object));
                while (JsonTokens.MoveNext(ref reader))
                {
                    var field = survey.AddField(_tokens.Name(_tokens.Text(ref reader, json)));
                    reader.Read();
                    Observe(field, ref reader, json);
                }

                break;
            case JsonTokenType.StartArray:
                survey.Add(new TypeHint(Traits.Array));
                while (JsonTokens.MoveNext(ref reader))
                {
                    Observe(survey.AddElement(), ref reader, json);
                }

                break;
            case not JsonTokenType.Null when !survey.IsPlainlyText:
                var text = _tokens.Text(ref reader, json);
                var hint = reader.TokenType == JsonTokenType.String ? OfString(text) : TypeHint.Of(text, '.');
                Block.Observe(survey, hint, text, Start);
                break;
        }
    }

    // JSON has its own numbers and booleans. So a string is taken for another type only where JSON has no way to write
    // that type: NaN, the infinities, dates and times.
    private TypeHint OfString(ReadOnlySpan<byte> text)
    {
        if (JsonTokens.IsNotFinite(text))
        {
            return new(Traits.NotFinite);
        }

        return ParsedTime.TryParse(text, shortYears, out var time) ? new(time.Traits) : TypeHint.OfText(text);
    }
}
