"""The words of headers and of cells, by what they mean.

Names are put together from these, in any order and also as compounds, so each word stands here once for all
its uses. Case, accents and plural endings do not count. A word may have several senses.
"""

# English first; then German, French, Spanish, Portuguese, Italian, Dutch, and some of other languages.
_THINGS = {
    "customer": (
        "customer klienci kontrahent cust client kunde cliente klant klient kund musteri pelanggan "
        "клиент 客户 顾客 顧客"
    ),
    "company": "company business shop recipient consignee account firma empfänger société entreprise magasin "
    "destinataire empresa destinatario tienda loja azienda negozio bedrijf toko",
    "stop": "stop punktów stopp node point site store job task visit drop call stopp halt punkt "
    "knoten besuch filiale arrêt visite noeud parada punto nodo visita ponto fermata tappa przystanek durak "
    "titik точка 节点 站点",
    "site": "site vorort place sitio",
    "order": "order consignment ordini zamówienia auftrag aufträge bestellung bestell commande pedido orden "
    "encomenda ordine bestelling opdracht zamówienie zlecenie sipariş pesanan заказ 订单",
    "location": "location loc place ort standort lieu emplacement ubicación lugar local localização "
    "luogo località locatie lokalizacja konum lokasi 位置",
    "depot": "depot depå magazzini depositi armazéns magazyny magazynu warehouse lager entrepôt almacén "
    "bodega depósito armazém magazzino magazijn magazyn depo gudang склад депо 仓库 配送中心",
    "base": (
        "base facility facilities branch based cd vestiging standplaats niederlassung hub yard dc "
        "distributioncentre distributioncenter terminal garage betriebshof basis cedis"
    ),
    "vehicle": "vehicle kfz pojazdu pojazdów bil mezzi veh van truck lorry lorries car fahrzeug lkw "
    "transporter wagen véhicule camion camionnette vehículo furgoneta camioneta veículo viatura caminhão "
    "carro veicolo veicoli mezzo furgone voertuig vrachtwagen pojazd fordon araç kendaraan truk автомобиль "
    "машина транспорт 车辆 車両 车",
    "vehicles": "vehicles vans trucks lorries cars fahrzeuge véhicules camions vehículos camiones "
    "veículos veicoli voertuigen pojazdy",
    "fleet": "fleet flotte fuhrpark parc flota frota flotta vloot wagenpark filo armada автопарк 车队",
    "driver": "driver courier rider technician fahrer chauffeur conducteur livreur conductor "
    "chofer repartidor motorista autista bestuurder kierowca sürücü sopir водитель 司机",
    "plate": "plate vrm regnr immat rejestracyjny callsign reg registration rego licence license kennzeichen "
    "immatriculation plaque matrícula placa patente targa kenteken rejestracja plaka plat "
    "nopol госномер 车牌",
    "route": "route tour round tournée ruta rota recorrido percorso giro rit trasa rute маршрут 路线",
    "trip": "trip fahrt voyage viaje viagem viagens viaggio viaggi ritten рейс",
    "shipment": "shipment pair",
    "delivery": "delivery consegne leveranser deliveries deliver deliv drop dropoff lieferung liefer liefern "
    "anlieferung anliefer zustellung zustell livraison livrer entrega entregar reparto consegna "
    "consegne levering lever aflevering bezorging bezorg dostawa dostawy leverans teslimat "
    "pengiriman доставка доставки 配送 送货 配達",
    "pickup": "pickup pu hämtning pick collect collection abholung abhol enlèvement ramassage "
    "collecte recogida recolección coleta recolha ritiro ophaal ophalen afhaal odbiór забор 取货",
    "backhaul": "backhaul",
    "return": "return rückkehr retoure rücknahme leergut retour retorno regreso devolución ritorno "
    "rientro reso terug powrót",
    "origin": (
        "origin restaurant merchant orig source src sender shipper absender origine origen origem "
        "remitente asal 起点"
    ),
    "destination": "destination do dest target ziel destino destinazione bestemming tujuan 终点",
    "home": "home current heimat",
    "settings": "settings parameters params options config configuration einstellungen parameter paramètres "
    "parámetros ajustes configuración impostazioni parametri instellingen",
    "columns": "columns spalten colonnes columnas colunas colonne kolommen",
}
_THINGS["vehicle"] += " " + _THINGS["vehicles"]
_NAMES = {
    "id": "id numer code ref reference identifier nr nummer numéro num kennung código cod codice "
    "identificador kod kode nomor номер код 编号 编码 序号 番号",
    "number": "number no num n",
    "index": "index idx node",
    "name": (
        "name bezeichnung nom nombre nome naam nazwa namn navn adı isim nama название имя "
        "наименование 名称 名前"
    ),
    "uom": "uom um me jm unit einheit unité unidad unidade unità eenheid enhet jednostka",
    "sibling": "sibling",
    "label": "label title",
    "type": "type kind class category role typ art klasse kategorie catégorie tipo categoría "
    "soort rodzaj tip jenis тип 类型 型",
    "status": "status state zustand statut état estado estatus situação stato durum статус 状态",
    "address": "address addr adresse anschrift dirección domicilio endereço morada indirizzo adres alamat "
    "адрес 地址 住所",
    "city": "city town stadt ville ciudad cidade città stad plaats",
    "profile": "profile profil perfil profilo profiel",
    "mode": "mode",
}
_POSITIONS = {
    "latitude": "lat latitude lattitude latitud latitudine breitengrad breedtegraad "
    "szerokośćgeograficzna enlem lintang широта 纬度 緯度 위도",
    "longitude": "lon lng long longitude longtitude longitud longitudine längengrad lengtegraad "
    "długośćgeograficzna boylam bujur долгота 经度 経度 경도",
    "breadth": "breite szerokość szer breedte",
    "x": "x easting east rechtswert 横坐标",
    "y": "y northing north hochwert 纵坐标",
    "position": "position pos coord coordinate coordinaten gps geo geometry geom wkt "
    "koordinate koordinat coordonnée coordenada posición posizione координаты 坐标 经纬度",
    "degree": "deg degree geogr dd wgs grad",
}
_AMOUNTS = {
    "demand": "demand bedarf nachfrage demande demanda domanda vraag popyt zapotrzebowanie talep permintaan "
    "спрос потребность 需求量 需求 需要",
    "weight": "weight wt mass gewicht masse poids peso massa waga masa vikt vægt vekt paino hmotnost ağırlık "
    "berat вес масса 重量 载重",
    "volume": (
        "volume space ruimte vol cube cubage volumen raum cubagem inhoud objętość volym hacim "
        "объем 体积 容积 容積"
    ),
    "load": "load utile cargo goods ware loading ladung lade last charge chargement carga carico lading laad "
    "ładunek yük muatan груз",
    "quantity": "quantity qty q menge quantité qté cantidad cant quantidade qtd qtde quantità "
    "hoeveelheid ilość miktar jumlah количество 数量",
    "amount": "amount",
    "size": "size größe taille tamaño tamanho grootte",
    "capacity": "capacity maxlast cap payload kapazität nutzlast zuladung traglast tragfähigkeit capacité "
    "chargeutile capacidad cargaútil capacidade capacità portata capaciteit laadvermogen pojemność "
    "ładowność kapacitet kapacita kapasite kapasitas вместимость грузоподъемность 容量 承重 载重量 積載量",
    "count": (
        "count positions places spaces miejsca platser howmany anzahl zahl nombre nb nbre aantal "
        "liczba antal adet"
    ),
    "total": "total tot overall gesamt totale totaal 总",
    "gross": "gross brutto brut bruto lordo",
    "net": "net netto neto líquido",
    "max": "max massime maks maximum maximal maximale maximaler höchst máximo máxima massimo massima "
    "maks maksymalna maksymalny maksimum maksimal макс максимальная 最大",
    "min": "min minimum minimal mindest mínimo mínima",
    "limit": "limit cap grenze limite limiet",
    "distance": "distance percorrenza sträcka dist mileage strecke entfernung distanz fahrstrecke "
    "distancia distanza afstand dystans odległość mesafe jarak расстояние пробег 距离 里程",
    "range": "range räckvidd reichweite autonomie autonomía autonomy actieradius zasięg",
    "length": "length długość dł länge longueur lengte",
    "speed": "speed hastighet velocity geschwindigkeit tempo vitesse velocidad velocidade velocità snelheid "
    "prędkość hız kecepatan скорость 速度",
    "average": "average avg approx mean durchschnitt mittlere moyenne media medio promedio gemiddelde",
    "points": "points punkte",
    "score": "score",
    "value": "value",
    "priority": "priority prio priorität priorité prioridad prioridade priorità prioriteit приоритет 优先级",
}
_COSTS = {
    "cost": "cost kostnad price charge fee tariff kosten preis tarif coût prix costo coste precio tarifa "
    "custo preço costi prijs koszt maliyet biaya стоимость 成本 费用",
    "currency": (
        "currency eur euro usd gbp chf dollar inr rs idr rp brl pln ars mxn clp cop aud cad nzd nok dkk czk "
        "huf jpy cny rmb zar rub"
    ),
    "rate": "rate stundensatz stawka satz pauschale taux tarief",
    "wage": "wage labor labour pay salary lohn salaire salario loon",
    "fixed": "fixed standing fast fix flat fixe fijo fixo fisso fissi vast stały sabit tetap 固定",
    "variable": "variable var running operating variável variabile variabel",
    "fuel": "fuel diesel kraftstoff sprit carburant combustible combustível carburante brandstof",
    "startup": "startup callout activation dispatch hire rental einsatz",
    "use": "use usage uso",
    "prize": "prize",
    "penalty": "penalty strafe straf pénalité penalización penalidad multa penalità penale boete kara штраф",
    "drop": "drop",
    "skip": "skip unserved unassigned",
}
_TIMES = {
    "time": "time tid times hour zeit uhrzeit uhr temps heure tiempo hora tempo ora orario tijd czas "
    "godzina tid saat zaman waktu jam время 时间 時間",
    "times": "times zeiten tijden",
    "hour": "hour hrs stunden heures horas ore uren godziny",
    "duration": "duration dur dauer durée duración duração durata duur süre süresi durasi длительность 时长",
    "window": "window tidsfönster tw slot timeframe fenster zeitraum fenêtre créneau plage ventana "
    "franja janela finestra fascia venster tijdvak okno окно 窗 枠",
    "timetable": "horaire oraria horario horária orario orari",
    "date": "date datum fecha data tarih tanggal дата 日期",
    "day": "day weekday tag jour día giorno dag",
    "daily": "daily tages täglich journalier diario diaria giornaliero",
    "start": "start startu prise begin beginning beginn anfang début inicio inicial inizio "
    "aanvang początek başlangıç mulai начало 开始 開始",
    "end": (
        "end off feierabend back finish ende fin final fim término fine eind koniec slut bitiş selesai "
        "конец окончание 结束 終了"
    ),
    "from": "from das von ab de dès àpartirde desde da dalle van vanaf od från",
    "to": "to às until till til bis à jusquà hasta até alle finoa entro tot do",
    "before": "before före wcześniej pre within earlier vor avant antes prima voor przed",
    "after": "after later nach après después depois após dopo",
    "by": "by",
    "at": "at on am um sur",
    "not": "not não nie inte no nicht pas non niet",
    "a": "a",
    "b": "b",
    "earliest": "earliest tidigast early frühest frühester frühestens auplustôt temprano vroegst 最早",
    "latest": "latest nlt late spätest spätester spätestens auplustard tardía uiterlijk laatst "
    "najpóźniej senast 最晚 最迟",
    "ready": "ready bereit",
    "due": "due fällig",
    "deadline": "deadline sla commit promised cutoff frist échéance délai heurelimite datelimite "
    "plazo horalímite fechalímite prazo horáriolimite scadenza oralimite срок 截止",
    "opening": "open otwarcie öppnar opening öffnung öffnet geöffnet offen ouverture ouvre apertura abre "
    "abertura otwarcia açılış buka",
    "closing": "close fecho dicht zamknięcie stänger closing schließt schließung schluss fermeture ferme "
    "cierre cierra fechamento chiusura sluiting sluit kapanış tutup",
    "business": "business geschäft",
    "receiving": "receiving annahme warenannahme réception recepción recebimento atención",
    "arrival": "arrival arrive appointment ankunft ankommen termin arrivée arriver llegada llegar "
    "chegada arrivo arrivare aankomst 到达",
    "departure": "departure out depart leave abfahrt salida saída partenza vertrek",
    "available": "available avail availability verfügbar disponible dispo disponível disponibile disponibili "
    "beschikbaar dostępny tersedia 可用",
    "release": "release released freigabe",
    "service": "service install installation servicing svc servicio serviço atención atendimento servizio "
    "obsługi servis hizmet layanan pelayanan обслуживания 服务 作業",
    "dwell": "dwell handling stand aufenthalt sosta postój",
    "unload": "unload rozładunek lossning entladestelle unloading entlade entladung ablade déchargement "
    "descarga scarico los rozładunku разгрузки 卸货",
    "setup": "setup rüst",
    "shift": "shift amplitude duty schicht dienst poste turno jornada zmiana vardiya смена",
    "work": "work arbets working operating arbeit travail trabajo trabalho lavoro werk pracy kerja 工作",
    "driving": "driving drive travel lenk fahr conduite conducción condução guida rij 行驶",
    "break": "break rast lunch rest meal pause mittag déjeuner repas pausa descanso almuerzo comida "
    "almoço pranzo pauze przerwa",
    "rest": "rest lenkpause ruhepause ruhezeit repos descanso riposo rusttijd",
    "continuous": "continuous nonstop uninterrupted ununterbrochene continue continua",
    "every": "every",
    "overtime": "overtime überstunden mehrarbeit heuressupplémentaires heuressup horasextra straordinario "
    "straordinari overuren overwerk",
    "late": "late delay tardiness",
    "lateness": "lateness verspätung retard retraso atraso ritardo vertraging",
    "tolerance": "tolerance toleranz tolerancia tolleranza",
    "soft": "softwindow softtimewindow",
    "grace": "graceperiod gracetime kulanzzeit",
    "ride": "ride transit onboard aboard beförderung mitfahr àbord abordo",
    "reload": "reload refill nachladen rechargement recarga",
    "hourly": "heure hora ora orario horaire stundensatz godzinę godzinowa timme tim",
    "monthly": "month monthly monat mensuel mensual mensile månad",
    "planned": "planned scheduled geplant prévu",
    "battery": "battery wltp",
    "each": "each",
    "loading": "loading ladestelle załadunek chargement",
    "estimated": "estimated est expected average avg estimado estimé",
}
_RULES = {
    "skill": "skill certification capability capabilities qualification competency competencies fähigkeit "
    "qualifikation kompetenz compétence habilidad competencia habilidade competenza competenze abilità "
    "vaardigheid vaardigheden umiejętności навыки 技能",
    "equipment": "equipment equipped dotazioni wyposażenie utrustning características feature ausstattung "
    "ausrüstung équipement equipamiento equipamento attrezzatura uitrusting",
    "required": "required requisiti wymagania krav require requirement req reqd need needed must mandatory "
    "benötigt erforderlich erforderliche nötig anforderung pflicht requis requise exigence nécessaire "
    "requerido requerida requiere requisito necesario necesita necessário necessária requer richiesto "
    "richiesta richieste vereist vereiste nodig wymagane",
    "special": "special",
    "allowed": "allowed allow can may permitted eligible compatible only erlaubt zulässig zulässige autorisé "
    "permitido consentito toegestaan",
    "assigned": "assigned assign assignment allocated fixed locked zugewiesen fest festes affecté "
    "assigné attribué asignado atribuído assegnato toegewezen vast",
    "preferred": "preferred prefer preference usual wunsch bevorzugt préféré preferido preferito voorkeur",
    "forbidden": "forbidden excluded banned restriction restricted constraint incompatible avoid shut closed "
    "geschlossen verboten gesperrt einschränkung interdit fermé contrainte prohibido restricción cerrado "
    "restrição vietato chiuso vincolo gesloten",
    "unsupported": "successor wait waiting wartezeit attente espera attesa frequency frequenz fréquence "
    "frecuencia optional",
    "predecessor": "precedence predecessor",
    "together": "together samevehicle sameroute sametruck samevan samedriver gleichesfahrzeug gleichetour "
    "mêmevéhicule mêmetournée mismovehículo mismaruta mesmoveículo stessoveicolo zelfdevoertuig",
    "group": "group gruppe groupe grupo gruppo groep",
    "alternative": "alternative choice alternativ alternativa alternatief",
    "exclusive": "oneof onlyone mutuallyexclusive exclusivegroup einervon",
    "sequence": "sequence seq step reihenfolge ordre secuencia sequência sequenza volgorde",
    "goods": "goods commodity commodities cargo product ware warenart warengruppe güter marchandise "
    "mercancía mercadoria merce goederen",
    "apart": "apart keepapart incompatible incompatibility incompatibilities segregation unverträglich "
    "getrennt incompatibili incompatíveis",
    "traffic": "traffic rushhour speedprofile speedfactor verkehr trafic tráfico trânsito traffico verkeer",
    "balance": "balance balancing ausgleich équilibrage equilibrio",
    "objective": "objective zielfunktion objectif objetivo obiettivo",
    "supply": "supply giacenza saldo lagersaldo stock inventory throughput bestand oferta estoque voorraad",
    "active": "active enabled include included selected inservice aktiv actif activo ativo attivo actief",
    "cancelled": "cancelled canceled cancel deleted void exclude skip inactive storniert storno "
    "annulé cancelado anulado annullato geannuleerd",
    "all": "all",
}
# What a stop may need of its vehicle. The words of one sense are one skill.
NEEDS = {
    "chilled": "chilled frigorífico koelvracht kühlfahrzeug kyl kylvara kylbil chill chiller refrigerated "
    "refrigeration refrigerate fridge reefer cold cool cooled cooling coldchain kühl kühlung gekühlt "
    "kühlware réfrigéré frigo frigorifique froid frais refrigerado refrigeración refrigeração frío "
    "refrigerato gekoeld koel koeling chłodnia 冷藏",
    "frozen": "frozen freezer tiefkühl tiefgekühlt tk surgelé congelé congelado surgelato diepvries 冷冻",
    "lift": "lift taillift liftgate hebebühne ladebordwand hayon elevador sponda laadklep",
    "crane": "crane hiab kran grue grúa gru kraan",
    "hazardous": "hazardous hazmat adr dangerous gefahrgut dangereux peligroso peligrosa perigoso pericoloso",
    "wheelchair": "wheelchair rollstuhl rolstoel",
}
_DESCRIBING = {
    "contact": "phone telephone tel mobile cell fax email mail contact website url postcode postal "
    "zip zipcode street road house county country province region district suburb telefon handy kontakt plz "
    "postleitzahl straße land portable courriel cp rue pays teléfono celular móvil correo calle "
    "barrio comuna provincia telefone cep rua bairro telefoon straat телефон 电话",
    "remark": "note notes obs comment remark instruction description desc info memo detail bemerkung "
    "notiz hinweis kommentar beschreibung remarque commentaire observation nota comentario observación "
    "descripción observação observações descrição descrizione opmerking omschrijving uwagi "
    "catatan keterangan комментарий 备注",
    "money": "price rental lease leasing terms pagamento paiement loyer cuota canone invoice invoiced value "
    "revenue sales profit margin tax vat discount payment paid prepaid cash cod credit balance purchase "
    "insurance preis rechnung betrag wert umsatz bezahlt zahlung prix facture montant payé precio factura "
    "importe monto valor pagado pago preço prezzo fattura importo pagato prijs bedrag betaald harga "
    "цена сумма 金额",
    "record": "created saisie emissão emisión issued creation updated modified placed ordered booked "
    "received entered logged timestamp actual eta etd delivered completed last previous prev old history "
    "next inspection expiry lead erstellt erfasst geändert eingang letzte letzter créé création dernier "
    "creado creación último última criado creato aangemaakt",
    "detail": "volumetric mileage voltage idle wheelbase interval term contract centre center substitution "
    "hubraum cilindrata cylindrée chargeable billable year age make model brand manufacturer "
    "colour color vin odometer fuel consumption efficiency mpg emission co engine power hp axle rating "
    "level population elevation altitude floor sku product item signature signed vip verified confirmed new "
    "fragile notify sms sequence seq rank cluster zone area unnamed baujahr marke modell farbe "
    "kilometerstand verbrauch etage artikel unterschrift année marque modèle couleur kilométrage "
    "consommation año marca modelo kilometraje odómetro hodômetro consumo rendimiento ano anno bouwjaar merk",
    "dimension": "length unladen ledig zul zulässiges mma pbt dmc tjänstevikt width height depth "
    "dim dimension tare kerb curb empty gvw gvm gvwr länge breite höhe leer longueur largeur hauteur vide "
    "ptac largo ancho alto altura tara comprimento largura lengte breedte hoogte",
}
_SMALL_WORDS = {
    "of": "of delle las niż w the in for is has than der die das des für de du la le l d à a el del "
    "en para da do dos di della al het 的",
    "per": "per za pro je par por",
    "with": "with as mit avec",
    "without": "without ohne sans",
}

SENSES = (
    _THINGS | _NAMES | _POSITIONS | _AMOUNTS | _COSTS | _TIMES | _RULES | NEEDS | _DESCRIBING | _SMALL_WORDS
)

YES = frozenset(
    "1 1.0 1,0 true yes y t x wahr ja j vrai oui o si sì sí sim s verdadero vero waar tak evet ya "
    "да 是 ✓ ✔".split()
)
NO = frozenset(
    "0 0.0 0,0 false no n f - falsch nein faux non não nao falso nee onwaar nie nej hayır tidak "
    "нет 否".split()
) | {""}

# A stop's place on its route, in lower case and without accents.
ROUTE_POSITIONS = {
    "first": "first|1st|erste[rs]?|zuerst|premiere?|prim(?:er|eir)?[oa]|eerste?",
    "last": "last|letzte[rs]?|zuletzt|derniere?|ultim[oa]|laatste?",
}
NO_LIMIT = "inf", "any", "unlimited", "no limit"

# How the cells of a status begin, in lower case and without accents.
CANCELLED = (
    r"cancel|void(?:ed)?\b|deleted|rejected|withdrawn|inactive|do not deliver|storn|abgesagt|geloscht|inaktiv"
    "|annul|supprime|inactif|anula|anulow|inactiv|inativ|geannuleerd|vervallen|avbokad|makulerad|aflyst"
    r"|kansellert|peruttu|peruutettu|zrusen|iptal|batal\b|dibatalkan|отмен|取消|已取消|キャンセル"
)
OUT_OF_USE = (
    "unavailable|not available|out of service|off.?road|(?:in |under "
    ")?(?:maintenance|repair)|broken|retired|sold|defekt|(?:in )?(?:werkstatt|wartung|reparatur)|nicht "
    "verfugbar|en panne|indisponi|no disponible|(?:e[nm] |in )?(?:mantenimiento|manuten|onderhoud)"
)
NOT_FOR_TODAY = (
    "on.?hold|hold$|held$|postponed|deferred|suspended|blocked|draft|delivered|complete|done$|closed$|returned"
    "|failed|refunded|geliefert|zugestellt|erledigt|verschoben|gesperrt|livree?$|termine|reporte|entregad"
    "|entregue|aplazad|suspendid|consegnat|sospes|geleverd|bezorgd|доставлен"
)
GOING_AHEAD = (
    "open|new|pending|confirmed|ready|active|available|ok$|planned|unplanned|scheduled|unscheduled|assigned"
    "|unassigned|released|approved|accepted|booked|created|placed|ordered|received|paid|unpaid|invoiced|picked"
    "|picking|packed|loaded|processing|in progress|in service|waiting|awaiting|queued|idle|free|to ?do|normal"
    "|urgent|offen|neu|bestatigt|bereit|aktiv|verfugbar|geplant|freigegeben|ouvert|nouve|en attente|en cours"
    "|confirme|pret|actif|disponi|a "
    "livrer|valide|abiert|nuev|pendiente|confirmad|list[oa]|activ|abert|nov[oa]"
    "|pendente|ativ|pront|apert|nuov|confermat|attiv|in attesa|nieuw|bevestigd|gepland|actief|beschikbaar"
)
