using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Schemas;
using Orleans.Partitions.Core.Table;

namespace Orleans.Partitions.Core.Execution.Filters;

/// <summary>
/// Reads a SQL condition. Each rule is told whether it stands under an odd number of NOTs and builds the opposite
/// condition if so, which De Morgan's laws allow in SQL's three-valued logic too.
/// </summary>
internal sealed class FilterParser
{
    private readonly Schema _schema;
    private readonly FilterLexer _lexer;
    private Token _token;
    private Token _following;
    private int _depth;

    private FilterParser(string filter, Schema schema)
    {
        _schema = schema;
        _lexer = new FilterLexer(filter);
        (_token, _following) = (_lexer.Next(), _lexer.Next());
    }

    /// <summary>The condition, or null when there is no filter.</summary>
    /// <exception cref="InvalidOptionException">It is misspelt, or a literal does not suit its column.</exception>
    /// <exception cref="InvalidInputException">It names a column that there is not.</exception>
    public static Predicate? Parse(string? filter, Schema schema)
    {
        if (filter is null)
        {
            return null;
        }

        var parser = new FilterParser(filter, schema);
        var predicate = parser.Any(negated: false);
        return parser._token.Kind == TokenKind.End ? predicate : throw parser.Expected("AND, OR or the end");
    }

    private Predicate Any(bool negated) =>
        Joined("OR", all: negated, () => Joined("AND", all: !negated, () => Term(negated)));

    private Predicate Joined(string keyword, bool all, Func<Predicate> part)
    {
        List<Predicate> parts = [part()];
        while (Accept(keyword))
        {
            parts.Add(part());
        }

        return parts.Count == 1 ? parts[0] : new Junction(all, parts);
    }

    private Predicate Term(bool negated)
    {
        while (Accept("NOT"))
        {
            negated = !negated;
        }

        if (!_token.Is("("))
        {
            return Condition(negated);
        }

        if (++_depth > Limits.FilterDepth)
        {
            throw _lexer.Error(
                _token.Start,
                $"parentheses are nested more than {Limits.FilterDepth} deep, which is the limit. Flatten them, or use IN."
            );
        }

        Advance();
        var inner = Any(negated);
        Require(")");
        _depth--;
        return inner;
    }

    private Predicate Condition(bool negated)
    {
        if (TryLiteral() is { } first)
        {
            // 5 < x is x > 5.
            var (below, equal, above) = TryOperator() ?? throw Expected("a comparison such as = or <");
            return Compare(Column(), (above, equal, below), first, negated);
        }

        var column = Column();
        var field = _schema.GetFieldByIndex(column);
        if (TryOperator() is { } accepts)
        {
            return Compare(column, accepts, RequireLiteral(), negated);
        }

        if (Accept("IS"))
        {
            negated ^= Accept("NOT");
            Require("NULL");
            return new NullTest(column, field.DataType, wantsNull: !negated);
        }

        var opposite = Accept("NOT");
        return Accept("IN") ? In(column, negated ^ opposite)
            : Accept("BETWEEN") ? Between(column, negated ^ opposite)
            : field.DataType is BooleanType && !opposite
                ? Among(column, [new Literal(LiteralKind.Boolean, "true")], negated)
            : throw Expected("=, <>, <, <=, >, >=, IN, BETWEEN or IS NULL");
    }

    private Junction Between(int column, bool negated)
    {
        var low = Compare(column, (false, true, true), RequireLiteral(), negated);
        Require("AND");
        return new Junction(all: !negated, [low, Compare(column, (true, true, false), RequireLiteral(), negated)]);
    }

    private Predicate In(int column, bool negated)
    {
        Require("(");
        List<Literal> literals = [RequireLiteral()];
        while (Accept(","))
        {
            literals.Add(RequireLiteral());
        }

        Require(")");
        return Among(column, literals, negated);
    }

    // No value is known to differ from NULL, so NOT IN with a NULL in its list matches nothing.
    private Predicate Among(int column, List<Literal> literals, bool negated)
    {
        var hadNull = literals.RemoveAll(literal => literal.Kind == LiteralKind.Null) > 0;
        var among = Comparison.Among(_schema.GetFieldByIndex(column), column, literals, negated);
        return hadNull && negated ? Junction.Never : among;
    }

    private Predicate Compare(int column, (bool Below, bool Equal, bool Above) accepts, Literal literal, bool negated)
    {
        var (below, equal, above) = (accepts.Below ^ negated, accepts.Equal ^ negated, accepts.Above ^ negated);
        return literal.Kind == LiteralKind.Null ? Junction.Never
            : below == above ? Among(column, [literal], negated: !equal)
            : Comparison.Beyond(
                _schema.GetFieldByIndex(column),
                column,
                new Edge(literal, After: equal == below),
                above
            );
    }

    private (bool Below, bool Equal, bool Above)? TryOperator()
    {
        (bool, bool, bool)? accepts =
            _token.Kind != TokenKind.Symbol
                ? null
                : _token.Text switch
                {
                    "=" or "==" => (false, true, false),
                    "<>" or "!=" => (true, false, true),
                    "<" => (true, false, false),
                    "<=" => (true, true, false),
                    ">" => (false, false, true),
                    ">=" => (false, true, true),
                    _ => null,
                };
        if (accepts is not null)
        {
            Advance();
        }

        return accepts;
    }

    private int Column() =>
        _token.Kind is TokenKind.Word or TokenKind.QuotedName && !_following.Is("(")
            ? _schema.Require(Advance().Text)
            : throw Expected(_token.Kind == TokenKind.Word ? "a column's name, not a function" : "a column's name");

    private Literal RequireLiteral() =>
        TryLiteral()
        ?? throw Expected(
            _token.Kind is TokenKind.Word or TokenKind.QuotedName
                ? $"a value. Text goes in single quotes, like '{_token.Text}'"
                : "a value"
        );

    private Literal? TryLiteral()
    {
        if (
            _following.Kind == TokenKind.Text
            && (_token.Is("DATE") || _token.Is("TIMESTAMP") || _token.Is("TIMESTAMP_NTZ"))
        )
        {
            Advance();
            return new Literal(LiteralKind.Time, Advance().Text);
        }

        if (_following.Kind == TokenKind.Text && _token.Is("X"))
        {
            Advance();
            return _token.Text.Length % 2 == 0 && _token.Text.All(char.IsAsciiHexDigit)
                ? new Literal(LiteralKind.Binary, "0x" + Advance().Text)
                : throw Expected("two hexadecimal digits for each byte");
        }

        LiteralKind? kind =
            _token.Kind == TokenKind.Text ? LiteralKind.Text
            : _token.Kind == TokenKind.Number ? LiteralKind.Number
            : _token.Is("NULL") ? LiteralKind.Null
            : _token.Is("TRUE") || _token.Is("FALSE") ? LiteralKind.Boolean
            : null;
        return kind is null ? null : new Literal(kind.Value, Advance().Text);
    }

    private Token Advance()
    {
        var taken = _token;
        (_token, _following) = (_following, _lexer.Next());
        return taken;
    }

    private bool Accept(string text) => _token.Is(text) && Advance().Is(text);

    private void Require(string text)
    {
        if (!Accept(text))
        {
            throw Expected(text);
        }
    }

    private InvalidOptionException Expected(string what) => _lexer.Error(_token.Start, $"expected {what}.");
}
